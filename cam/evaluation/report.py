"""An evaluation as tables, and as one web page that needs no other file."""

import io
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template

import numpy as np
import soundfile

from cam.corpus.types import Utterance
from cam.evaluation.error_rates import Interval
from cam.evaluation.tables import Cell, cell_text
from cam.evaluation.trials import Evaluation, Trial
from cam.files import atomic_write

WORST_CLIPS = 20
CLIP_SECONDS = 15  # of each, at most

Table = tuple[Sequence[str], Sequence[Sequence[Cell]]]  # header, rows

_NOTHING = "(nothing)"
# The plot's frame, within report.html's view.
_LEFT = 50
_TOP = 10
_WIDTH = 560
_HEIGHT = 240
_THRESHOLD_STEPS = 200
_USUAL_THRESHOLD = 0.9  # the plot's axis reaches above the misses up to this one
_AXIS_TOPS_PERCENT = (2, 4, 8, 20, 40, 60)


class _Markup(str):
    """Our own HTML. Every other string is escaped."""


def summary(evaluation: Evaluation) -> dict[str, str]:
    """The headline figures, by their labels."""
    total, unread = evaluation.total, len(evaluation.failures)
    return {
        "utterances": f"{total.utterances:,}" + f" ({unread:,} more unreadable)" * bool(unread),
        "sentence error": f"{total.sentence_error:.2f}% (95%: {_span(total.sentence_interval)})",
        "word error": f"{total.word_error:.2f}% (95%: {_span(total.word_interval)})",
        "rejected": f"{evaluation.rejected:,} at a threshold of {evaluation.threshold:.3f}",
    }


def speaker_table(evaluation: Evaluation) -> Table:
    """Each speaker's errors, the worst first."""
    worst_first = sorted(evaluation.by_speaker.items(), key=lambda item: -item[1].word_error)
    return ("speaker", "utterances", "sentence error %", "word error %", "95% interval"), [
        (name, s.utterances, s.sentence_error, s.word_error, _span(s.word_interval))
        for name, s in worst_first
    ]


def confusion_table(evaluation: Evaluation) -> Table:
    """What was heard in place of what was said, the commonest first."""
    return ("said", "heard", "times"), [
        (said or _NOTHING, heard or _NOTHING, times)
        for said, heard, times in evaluation.total.confusions
    ]


def threshold_curve(trials: Sequence[Trial], thresholds: Sequence[float]) -> dict[str, list[float]]:
    """At each threshold, the percentage of clips with a wrong result, and with speech but none."""
    confidence = np.array([trial.confidence if trial.best else -1 for trial in trials])
    wrong = np.array([trial.best != trial.utterance.text for trial in trials])
    spoken = np.array([bool(trial.utterance.text) for trial in trials])
    return {
        "wrong": [100 * float(np.mean(wrong & (confidence >= t))) for t in thresholds],
        "missed": [100 * float(np.mean(spoken & (confidence < t))) for t in thresholds],
    }


def write_report(path: Path, title: str, evaluation: Evaluation, sample_rate: int) -> None:
    """Write the page, with the worst clips in it as audio."""
    template = Template(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"))
    page = template.substitute(
        title=escape(title),
        summary="".join(
            f"<dt>{k}</dt><dd>{escape(v)}</dd>" for k, v in summary(evaluation).items()
        ),
        confusions=_html(confusion_table(evaluation), "No errors."),
        speakers=_html(speaker_table(evaluation), "The data names no speakers."),
        plot=_plot(evaluation),
        clips=_html(_worst_clips(evaluation, sample_rate), "No errors."),
        unreadable=_html((("cause",), [(cause,) for cause in evaluation.failures]), "None."),
    )
    with atomic_write(path) as file:
        file.write(page.encode(errors="replace"))


def _span(interval: Interval) -> str:
    return f"{interval[0]:.1f} to {interval[1]:.1f}"


def _html(table: Table, if_empty: str) -> str:
    header, rows = table
    if not rows:
        return f"<p>{if_empty}</p>"
    styles = ["" if isinstance(cell, str) else ' class="number"' for cell in rows[0]]

    def row(tag: str, cells: Sequence[Cell]) -> str:
        texts = (c if isinstance(c, _Markup) else escape(cell_text(c)) for c in cells)
        parts = (f"<{tag}{style}>{text}</{tag}>" for style, text in zip(styles, texts, strict=True))
        return f"<tr>{''.join(parts)}</tr>\n"

    return f"<table>\n{row('th', header)}{''.join(row('td', cells) for cells in rows)}</table>"


def _worst_clips(evaluation: Evaluation, sample_rate: int) -> Table:
    """Errors, the most confident first: those are often mistakes in the transcripts."""
    threshold = evaluation.threshold
    errors = [t for t in evaluation.trials if t.heard(threshold) != t.utterance.text]
    errors.sort(key=lambda trial: -trial.confidence)
    return ("listen", "said", "heard", "confidence", "file"), [
        (
            _player(trial.utterance, sample_rate),
            trial.utterance.text or _NOTHING,
            trial.heard(threshold) or _NOTHING,
            f"{trial.confidence:.3f}",
            "/".join(trial.utterance.path.parts[-2:]),
        )
        for trial in errors[:WORST_CLIPS]
    ]


def _player(utterance: Utterance, sample_rate: int) -> _Markup:
    samples = utterance.read(sample_rate)
    wav = io.BytesIO()
    soundfile.write(wav, samples[: CLIP_SECONDS * sample_rate], sample_rate, format="WAV")
    source = f"data:audio/wav;base64,{b64encode(wav.getvalue()).decode()}"
    return _Markup(f'<audio controls src="{source}"></audio>')


def _plot(evaluation: Evaluation) -> str:
    """Draw wrong and missed results against the threshold, as SVG elements."""
    thresholds = [step / _THRESHOLD_STEPS for step in range(_THRESHOLD_STEPS + 1)]
    curves = threshold_curve(evaluation.trials, thresholds)
    highest = max(curves["wrong"][0], curves["missed"][round(_USUAL_THRESHOLD * _THRESHOLD_STEPS)])
    top = next((limit for limit in _AXIS_TOPS_PERCENT if limit > highest), 100)

    def x(threshold: float) -> str:
        return f"{_LEFT + _WIDTH * threshold:.1f}"

    def y(percent: float) -> str:
        return f"{_TOP + _HEIGHT * (1 - percent / top):.1f}"

    parts = [f'<path class="chosen" d="M{x(evaluation.threshold)},{y(0)}V{y(top)}"/>']
    for share in (0, 0.25, 0.5, 0.75, 1):
        parts += [
            f'<path class="grid" d="M{x(0)},{y(share * top)}H{x(1)}"/>',
            f'<text x="{x(0)}" y="{y(share * top)}" dx="-26" dy="4">{share * top:g}%</text>',
            f'<text x="{x(share)}" y="{y(0)}" dy="20">{share:g}</text>',
        ]
    for name, values in curves.items():
        points = " ".join(f"{x(t)},{y(v)}" for t, v in zip(thresholds, values, strict=True))
        parts.append(f'<polyline class="{name}" points="{points}"/>')
    return "\n".join(parts)
