"""One recording as a page that needs no other file and no network."""

import base64
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from html import escape
from importlib.resources import files
from string import Template

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from breathcam.evaluation import plots
from breathcam.evaluation.clock import Clock
from breathcam.evaluation.reference import Reference
from breathcam.evaluation.scores import Comparison, reference_rates
from breathcam.evaluation.summary import Rows, Summary, event_text
from breathcam.evaluation.trace import Trace
from breathcam.monitor.lines import ALARMING, Event
from breathcam.profiles import Profile

STRETCH_SECONDS = 60
MAX_STRETCHES = 10
MAX_ROWS_OPEN = 25  # a longer list starts folded
MAX_ROWS = 5000
PHONE = "(max-width: 700px)"


@dataclass(frozen=True, slots=True)
class Analysis:
    title: str
    facts: Rows  # what was analysed, and how
    notes: list[str]
    summary: Summary
    trace: Trace
    profile: Profile
    reference: Reference | None = None
    comparison: Comparison | None = None


def render(analysis: Analysis, *, with_picture: bool = False) -> str:
    """The page. It shows the sleeper only `with_picture`."""
    page = Template(files(__package__).joinpath("report.html").read_text(encoding="utf-8"))
    times = (
        "count from the start of the recording" if analysis.summary.clock.start is None else "are given by the clock"
    )
    return page.substitute(title=escape(analysis.title), times=times, body="\n".join(_sections(analysis, with_picture)))


def _sections(analysis: Analysis, with_picture: bool) -> Iterator[str]:
    trace, reference, summary = analysis.trace, analysis.reference, analysis.summary
    yield from (f'<p class="note">{escape(note)}</p>' for note in analysis.notes)
    yield "<h2>Summary</h2>" + _table([*analysis.facts, *summary.rows()])
    if not trace.seconds:
        return
    seconds = np.array(trace.seconds, dtype=float)
    true_rates = reference_rates(reference, seconds, analysis.profile) if reference else None
    yield (
        "<h2>Breathing rate</h2><p>The line breaks wherever the monitor was unsure. The colours are its states. "
        "A pause is pale red from the last breath on, and red once it has lasted long enough to be an apnea.</p>"
    )
    rate_figure = partial(plots.rate_figure, trace, true_rates, summary.clock)
    yield _fitted_image(rate_figure, "The breathing rate over time, on bands of state")
    yield _listing("Alarms", summary.alarm_rows())
    yield _listing("Pauses", summary.pause_rows())
    yield _listing("Events", summary.event_rows())
    yield from _waveform(analysis)
    yield "<h2>Where the breathing was found</h2>"
    if trace.breathing is None:
        yield "<p>Nowhere.</p>"
    else:
        yield "<p>The dark tiles should lie on the chest or belly. If not, something else was measured.</p>"
        yield _image(plots.map_figure(trace, with_picture=with_picture), "A map of the frame's tiles")
    if comparison := analysis.comparison:
        yield "<h2>Agreement with the reference</h2>" + _table(comparison.rows())
        if len(comparison.pairs[0]) > 1:
            yield _image(plots.agreement_figure(comparison), "Bland-Altman plot, with a dot for each second")


def _listing(heading: str, rows: Rows) -> str:
    body = _table(rows[:MAX_ROWS]) if rows else "<p>None seen.</p>"
    if len(rows) > MAX_ROWS_OPEN:
        count = f"The first {MAX_ROWS} of {len(rows)}" if len(rows) > MAX_ROWS else f"All {len(rows)}"
        body = f"<details><summary>{count} {heading.lower()}</summary>{body}</details>"
    return f"<h2>{heading}</h2>{body}"


def _waveform(analysis: Analysis) -> Iterator[str]:
    trace, reference, clock = analysis.trace, analysis.reference, analysis.summary.clock
    yield "<h2>Waveform</h2>"
    if np.isnan(trace.waveform).all():
        yield "<p>There is none, since no breathing was found.</p>"
        return
    ticks = ", and each tick below a breath of the reference" if reference else ""
    yield (
        f"<p>The movement of the chest, wherever it was followed. Each dot is a breath{ticks}. "
        "The two marks on the left are one usual breath apart.</p>"
    )
    end, true_breaths = trace.seconds[-1], reference.breaths if reference else None
    for start, caption in choose_stretches(end, analysis.summary.events, clock):
        figure = partial(plots.waveform_figure, trace, true_breaths, start, min(STRETCH_SECONDS, end), clock)
        yield f"<h3>{escape(caption)}</h3>" if caption else ""
        yield _fitted_image(figure, f"The waveform from {clock.text(start)}")


def choose_stretches(end: int, events: list[Event], clock: Clock) -> list[tuple[int, str]]:
    """Starts and captions: all of a short recording; of a long one the gravest alarms, and minutes spread evenly."""
    if end <= MAX_STRETCHES * STRETCH_SECONDS:
        return [(start, "") for start in range(0, end, STRETCH_SECONDS)]
    alarms = [(at, event) for at, event in enumerate(events) if event.event in ALARMING]

    def seconds_until_next(alarm: tuple[int, Event]) -> float:
        at, event = alarm
        return (events[at + 1].t if at + 1 < len(events) else end) - event.t

    gravest = sorted(alarms, key=seconds_until_next, reverse=True)[: MAX_STRETCHES - 3]
    stretches = [
        (max(0, round(event.t) - STRETCH_SECONDS // 2), f"At {clock.text(event.t)}: {event_text(event)}")
        for _, event in gravest
    ]
    samples = np.linspace(0, end - STRETCH_SECONDS, MAX_STRETCHES - len(stretches) + 2)[1:-1]
    return sorted(stretches + [(round(start), f"A sample from {clock.text(start)}") for start in samples])


def _table(rows: Rows) -> str:
    cells = (f'<tr><th scope="row">{escape(label)}</th><td>{escape(text)}</td></tr>' for label, text in rows)
    return f"<table>{''.join(cells)}</table>"


def _fitted_image(draw: Callable[[float], Figure], description: str) -> str:
    """A wide plot is drawn again for a phone."""
    narrow = f'<source media="{PHONE}" srcset="{_source(draw(plots.NARROW_INCHES))}">'
    return _image(draw(plots.WIDE_INCHES), description, narrow)


def _image(figure: Figure, description: str, narrow: str = "") -> str:
    return f'<figure><picture>{narrow}<img src="{_source(figure)}" alt="{escape(description)}"></picture></figure>'


def _source(figure: Figure) -> str:
    svg = io.BytesIO()
    with rc_context({"svg.hashsalt": "breathcam"}):  # the same recording gives the same page
        figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
