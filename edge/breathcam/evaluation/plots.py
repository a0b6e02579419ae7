"""The report's figures. However long the night, each holds a bounded number of points."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from breathcam.evaluation.clock import Clock
from breathcam.evaluation.scores import Comparison
from breathcam.evaluation.table import Floats
from breathcam.evaluation.trace import PAUSE, STATES, WAVEFORM_HZ, Trace
from breathcam.monitor.lines import State

# For a desk and for a phone. At these sizes the page need not shrink them, and their letters with them.
WIDE_INCHES, NARROW_INCHES = 9.5, 3.6
INK, REFERENCE_INK = "#14507a", "#222222"
# From the least to the most urgent: where a column of the plot spans several states, the later one shows.
STATE_COLOURS: dict[str, str] = {
    State.BREATHING: "#e3f2e6",
    State.SEARCHING: "#ececec",
    State.PAUSED: "#d5d5d5",
    State.REACQUIRING: "#cfe3f7",
    State.MOTION: "#fbe7a6",
    PAUSE: "#fbd0c4",
    State.BLIND: "#9a9aa6",
    State.LOST: "#c9a0dc",
    State.APNEA: "#f08a80",
}
_LEAST_REACH = 1.3  # in usual breaths, up and down: shallow ones must look shallow
_TICK_INCHES = 0.8
_COLUMNS_AN_INCH = 50  # each is wider than a pixel, so that no apnea is too short to see
_TICK_SECONDS = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 10800, 21600, 86400)


def rate_figure(trace: Trace, true_rates: Floats | None, clock: Clock, inches: float) -> Figure:
    """The rate over the whole recording, on bands of state."""
    figure, axes = _figure(inches, 3.3)
    step = math.ceil(len(trace.seconds) / (_COLUMNS_AN_INCH * inches))
    times = _columns(np.array(trace.seconds, dtype=float), step)[:, 0] + (step - 1) / 2
    rates = _columns(np.array(trace.rates), step)
    if step > 1:
        low, high = np.fmin.reduce(rates, axis=1), np.fmax.reduce(rates, axis=1)
        axes.fill_between(times, low, high, color=INK, alpha=0.25, linewidth=0, label="range")
    axes.plot(times, _row_means(rates), color=INK, linewidth=1.5, label="rate")
    if true_rates is not None:
        means = _row_means(_columns(true_rates, step))
        axes.plot(times, means, color=REFERENCE_INK, linewidth=0.9, linestyle="--", label="reference")
    highest = np.fmax.reduce(np.concatenate([trace.rates, [] if true_rates is None else true_rates]), initial=20)
    axes.set(ylim=(0, 1.15 * highest), ylabel="breaths/min")
    _time_axis(axes, trace, clock, inches, 0, max(trace.seconds[-1], 1))
    present = [state for state in STATE_COLOURS if STATES.index(state) in trace.states]
    bands = [Patch(facecolor=STATE_COLOURS[state], edgecolor="#999", linewidth=0.5, label=state) for state in present]
    handles = [*axes.get_legend_handles_labels()[0], *bands]
    axes.legend(
        handles=handles,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=int(inches / 1.15),
        frameon=False,
        borderaxespad=0.2,
        columnspacing=1,
        handlelength=1.5,
        handletextpad=0.4,
    )
    return figure


def waveform_figure(
    trace: Trace, true_breaths: Floats | None, start: float, seconds: float, clock: Clock, inches: float
) -> Figure:
    """A stretch of the waveform: a dot on each breath, and a tick below for each of the reference."""
    figure, axes = _figure(inches, 1.45)
    first = round(start * WAVEFORM_HZ)
    values = np.array(trace.waveform[first : first + round(seconds * WAVEFORM_HZ) + 1])
    times = (first + np.arange(len(values))) / WAVEFORM_HZ
    axes.plot(times, values, color=INK, linewidth=1)
    if len(breaths := _within(np.array(trace.breaths), start, seconds)) and len(values):
        axes.plot(breaths, np.nan_to_num(np.interp(breaths, times, values)), "o", color=INK, markersize=3.5)
    reach = max(_LEAST_REACH, 1.15 * float(np.fmax.reduce(np.abs(values), initial=0)))
    if true_breaths is not None:
        axes.vlines(_within(true_breaths, start, seconds), -reach, -0.8 * reach, color=REFERENCE_INK, linewidth=1)
    axes.set(ylim=(-reach, reach), yticks=[-0.5, 0.5], yticklabels=[])
    _time_axis(axes, trace, clock, inches, start, start + seconds)
    return figure


def map_figure(trace: Trace, *, with_picture: bool) -> Figure:
    """Where in the frame the waveform came from."""
    assert trace.breathing is not None
    assert trace.picture is not None
    figure, axes = _figure(4.2, 3.2)
    share = trace.breathing / (trace.breathing.max() or 1)
    height, width = trace.picture.shape
    whole = (0, 1, 1, 0)
    if with_picture:
        axes.imshow(trace.picture, cmap="gray", extent=whole)
    opacity = 0.7 * np.sqrt(share) if with_picture else None
    tiles = axes.imshow(share, cmap="Oranges", vmin=0, vmax=1, alpha=opacity, extent=whole, interpolation="nearest")
    axes.set(aspect=height / width, xlabel="X, as a fraction of the frame", ylabel="Y")
    figure.colorbar(tiles, ax=axes, shrink=0.7, ticks=[0, 1]).ax.set_yticklabels(["none", "most"])
    return figure


def agreement_figure(comparison: Comparison) -> Figure:
    """The Bland-Altman plot."""
    figure, axes = _figure(4.2, 3.2)
    true, given = comparison.pairs
    opacity = float(np.clip(10 / math.sqrt(len(true)), 0.05, 0.6))
    axes.scatter((true + given) / 2, given - true, s=12, color=INK, alpha=opacity, linewidths=0, rasterized=True)
    measures = comparison.measures()
    for key, style in (("lower_limit", "--"), ("bias", "-"), ("upper_limit", "--")):
        label = {"bias": "bias", "upper_limit": "95% limits"}.get(key)
        axes.axhline(measures[key], color=REFERENCE_INK, linewidth=0.9, linestyle=style, label=label)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, borderaxespad=0.2)
    axes.set(xlabel="mean of both, breaths/min", ylabel="monitor minus reference")
    return figure


def _figure(width_inches: float, height_inches: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(width_inches, height_inches), layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _time_axis(axes: Axes, trace: Trace, clock: Clock, inches: float, start: float, end: float) -> None:
    """Clock times along the bottom, and the states as the background."""
    seconds = np.array(trace.seconds)
    shown = (seconds >= start) & (seconds <= end)
    if shown.any():
        urgency = np.array([list(STATE_COLOURS).index(state) for state in STATES])[np.array(trace.states)[shown]]
        step = math.ceil(len(urgency) / (_COLUMNS_AN_INCH * inches))
        bands = np.fmax.reduce(_columns(urgency.astype(float), step), axis=1)
        extent = (seconds[shown][0], seconds[shown][0] + step * len(bands), *axes.get_ylim())
        colours = ListedColormap(list(STATE_COLOURS.values()))
        axes.imshow(
            [bands], colours, vmin=-0.5, vmax=colours.N - 0.5, extent=extent, aspect="auto", interpolation="nearest"
        )
    axes.set_xlim(start, end)
    tick = next((tick for tick in _TICK_SECONDS if (end - start) / tick <= inches / _TICK_INCHES), end)
    ticks = np.arange(start + -(start + clock.origin) % tick, end + 1e-6, tick)
    whole_minutes = clock.start is not None and tick >= 60
    axes.set_xticks(ticks, [clock.text(t)[: -len(":00") if whole_minutes else None] for t in ticks])


def _columns(values: Floats, step: int) -> Floats:
    """`step` values to a row, the last filled up with NaN."""
    return np.pad(values, (0, -len(values) % step), constant_values=np.nan).reshape(-1, step)


def _row_means(rows: Floats) -> Floats:
    counts = (~np.isnan(rows)).sum(axis=1)
    return np.asarray(np.nansum(rows, axis=1) / np.where(counts, counts, np.nan))


def _within(times: Floats, start: float, seconds: float) -> Floats:
    return times[(times >= start) & (times <= start + seconds)]
