"""The figures as tables, and the verdict."""

import math
from dataclasses import astuple

from bench.budget.figures import Figures, Spread
from bench.budget.trial import Trial

# Frames that take this many times their CPU time spent much of it waiting for a core.
CROWDED = 1.5


def tables(trial: Trial, phases: list[Figures]) -> str:
    lines = [line for figures in phases for line in _table(trial, figures)]
    if len(phases) == 1 and phases[0].phase == "searching":
        lines.append(f"{trial.estimator} found no breathing, so it was not timed while locked on.")
    if trial.dropped:
        lines.append(f"{trial.dropped} frames were dropped.")
    temperature = "not told" if trial.temperature_c is None else f"{trial.temperature_c} °C"
    return "\n".join([*lines, f"Temperature: {temperature}. Throttling: {trial.throttling or 'not told'}.\n"])


def verdict(phases: list[Figures]) -> str:
    """For one estimator."""
    worst = min(phases, key=lambda figures: figures.max_fps)
    most = math.floor(worst.max_fps * 10) / 10
    sustained = f"this board sustains up to {most:.{int(most < 100)}f} frames a second"
    crowded = worst.clock_mean_ms > CROWDED * worst.cpu_percent / 100 * worst.budget_ms
    if crowded:
        sustained += ", while other programs take much of the processor"
    if worst.keeps_up:
        return f"{worst.estimator}: KEEPS UP with {worst.fps:.3g} frames a second; {sustained}."
    remedy = "Stop them" if crowded else "Lower camera.fps or the camera's resolution, or use a lighter estimator"
    return f"{worst.estimator}: MISSES THE BUDGET at {worst.fps:.3g} frames a second; {sustained}. {remedy}."


def _table(trial: Trial, figures: Figures) -> list[str]:
    def row(name: str, spread: Spread) -> str:
        shares = (f"{ms / figures.budget_ms:>13.1%}" for ms in (spread.mean_ms, spread.p99_ms))
        return f"  {name:<22}{''.join(f'{ms:>9.3f}' for ms in astuple(spread))}{''.join(shares)}"

    monitor, floor = figures.monitor, figures.floor_ms
    return [
        f"{figures.estimator}, {figures.phase}: {figures.frames} frames of {trial.size[0]}x{trial.size[1]} "
        f"at {figures.fps:.3g} a second, budget {figures.budget_ms:.1f} ms",
        f"  {'ms of CPU time':<22}{'mean':>9}{'p50':>9}{'p99':>9}{'max':>9}{'mean/budget':>13}{'p99/budget':>13}",
        *(row(name, spread) for name, spread in figures.stages.items()),
        row("monitor alone", monitor),
        row("total, on the clock" if trial.real_time else "total", figures.total),
        f"  Monitor in floors of {floor:.4f} ms: mean {monitor.mean_ms / floor:.1f}, p99 {monitor.p99_ms / floor:.1f}",
        f"  Over budget: {figures.over_budget} frames. CPU: {figures.cpu_percent:.1f}% of one core. "
        f"Memory: {figures.rss_mb:.0f} MB.\n",
    ]
