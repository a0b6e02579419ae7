"""Each frame's time, against the budget. Drawn with OpenCV, because an installed Pi has no Matplotlib."""

import math
from pathlib import Path

import cv2
import numpy as np

from bench.budget.trial import Trial
from breathcam.frame import Grey

WIDTH, HEIGHT = 1000, 320
LEFT, RIGHT, TOP, BOTTOM = 80, WIDTH - 30, 40, HEIGHT - 45
# Blue, green, red.
COLOURS = {"searching": (0, 140, 230), "locked": (180, 114, 0), "budget": (40, 40, 200)}
INK, RULE = (40, 40, 40), (225, 225, 225)
TIME_TICKS = 5


def save_plot(trials: list[Trial], budgets_ms: list[float], path: Path) -> None:
    panels = [_panel(trial, budget_ms) for trial, budget_ms in zip(trials, budgets_ms, strict=True)]
    path.write_bytes(cv2.imencode(path.suffix, np.vstack(panels))[1].tobytes())


def _panel(trial: Trial, budget_ms: float) -> Grey:
    panel = np.full((HEIGHT, WIDTH, 3), 255, np.uint8)
    analysed = [(cost.t, trial.total_ms(cost), cost.phase) for cost in trial.costs if cost.phase]
    times = [budget_ms, *(ms for _, ms, _ in analysed)]
    low, high, end = math.floor(math.log10(min(times))), math.floor(math.log10(max(times))) + 1, trial.costs[-1].t

    def x(t: float) -> int:
        return round(LEFT + (RIGHT - LEFT) * t / end)

    def y(ms: float) -> int:
        return round(BOTTOM + (TOP - BOTTOM) * (math.log10(ms) - low) / (high - low))

    def write(text: str, left: int, baseline: int, colour: tuple[int, int, int] = INK) -> None:
        cv2.putText(panel, text, (left, baseline), cv2.FONT_HERSHEY_SIMPLEX, 0.45, colour, 1, cv2.LINE_AA)

    write(f"{trial.estimator}: total time of each frame", LEFT, TOP - 15)
    for at, (name, colour) in enumerate(COLOURS.items()):
        write(name, RIGHT - 240 + 90 * at, TOP - 15, colour)
    for ms in (10.0**power for power in range(low, high + 1)):
        cv2.line(panel, (LEFT, y(ms)), (RIGHT, y(ms)), RULE)
        write(f"{ms:g} ms", 8, y(ms) + 4)
    for t in np.linspace(0, end, TIME_TICKS):
        write(f"{t:.0f} s", x(t) - 15, BOTTOM + 22)
    cv2.line(panel, (LEFT, y(budget_ms)), (RIGHT, y(budget_ms)), COLOURS["budget"], 2)
    for t, ms, phase in analysed:
        cv2.circle(panel, (x(t), y(ms)), 1, COLOURS[phase], cv2.FILLED, cv2.LINE_AA)
    return panel
