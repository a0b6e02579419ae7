"""From a trial's frames to the figures of each phase."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from statistics import fmean, median

import numpy as np

from bench.budget.meter import Cost
from bench.budget.trial import Trial
from bench.budget.yardsticks import usual_floor_ms

PHASES = ("searching", "locked")
DECIMALS = 4


@dataclass(frozen=True, slots=True)
class Spread:
    mean_ms: float
    p50_ms: float
    p99_ms: float
    max_ms: float

    @staticmethod
    def of(times: Sequence[float]) -> "Spread":
        figures = np.mean(times), *np.percentile(times, (50, 99, 100), method="inverted_cdf")
        return Spread(*(round(float(figure), DECIMALS) for figure in figures))


@dataclass(frozen=True, slots=True)
class Figures:
    estimator: str
    phase: str
    fps: float
    budget_ms: float
    frames: int
    monitor: Spread
    total: Spread
    over_budget: int
    clock_mean_ms: float
    cpu_percent: float
    rss_mb: float
    floor_ms: float
    stages: dict[str, Spread]
    temperature_c: float | None
    throttling: str | None

    @property
    def max_fps(self) -> float:
        """The rate at which the mean frame, and 99 frames of 100, are done before the next one comes."""
        return 1000 / max(self.total.mean_ms, self.total.p99_ms, self.clock_mean_ms)

    @property
    def keeps_up(self) -> bool:
        return self.max_fps >= self.fps

    def as_json(self) -> dict[str, object]:
        fields = asdict(self)
        monitor, total = fields.pop("monitor"), {f"total_{key}": ms for key, ms in fields.pop("total").items()}
        return fields | dict(monitor) | total | {"max_fps": round(self.max_fps, 1), "keeps_up": self.keeps_up}


def summarise(trial: Trial) -> list[Figures]:
    """A phase that was never reached is left out."""
    by_phase = {phase: [cost for cost in trial.costs if cost.phase == phase] for phase in PHASES}
    return [_figures(trial, phase, costs) for phase, costs in by_phase.items() if costs]


def _figures(trial: Trial, phase: str, costs: list[Cost]) -> Figures:
    budget_ms = 1000 * median(trial.intervals)
    stages = {name: Spread.of([cost.stages[name] for cost in costs]) for name in costs[0].stages}
    return Figures(
        estimator=trial.estimator,
        phase=phase,
        fps=round(1000 / budget_ms, 3),
        budget_ms=round(budget_ms, 3),
        frames=len(costs),
        monitor=Spread.of([cost.monitor for cost in costs]),
        total=Spread.of([trial.total_ms(cost) for cost in costs]),
        over_budget=sum(trial.total_ms(cost) > budget_ms for cost in costs),
        clock_mean_ms=round(fmean(cost.clock for cost in costs), DECIMALS),
        cpu_percent=round(100 * fmean(cost.process for cost in costs) / budget_ms, 3),
        rss_mb=round(trial.rss_mb[phase], 1),
        floor_ms=round(usual_floor_ms([cost.floor for cost in costs]), DECIMALS + 1),
        stages={name: spread for name, spread in stages.items() if spread.max_ms},
        temperature_c=trial.temperature_c,
        throttling=trial.throttling,
    )
