"""Numbers from 0 to 99 in AN4's recordings of amounts, dates and telephone numbers.

Each recording is decoded whole, by a template that has a slot of 0..99 for each number in it.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

from benchmarks.meaning.common import RATE, compiled_sentences
from cam import Recognizer
from cam.corpus.types import Utterance
from cam.language.english.numerals import MONTHS, cardinal, ordinal

_NUMBERS = {cardinal(str(number))[0]: number for number in range(100)}
_DAYS = {ordinal(str(day))[0] for day in range(1, 32)}
_MAX_NUMBERS = 7  # In one recording: those of a local telephone number.
_TWINS = {teen: 10 * (teen - 10) for teen in range(13, 20)}
_TWINS |= {ty: teen for teen, ty in _TWINS.items()}


def number_errors(model: str, utterances: Sequence[Utterance]) -> dict[str, dict[str, int]]:
    """Counts, for each kind of number, those said, misheard, and taken for their twin."""
    by_template = defaultdict(list)
    for utterance in utterances:
        if parsed := _template(utterance.text.split()):
            by_template[parsed[0]].append((utterance, parsed[1]))
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for template, trials in by_template.items():
        blob = compiled_sentences(model, [template], {"month": {"values": list(MONTHS)}})
        recognizer, threshold = Recognizer(blob, threshold=0), Recognizer(blob).threshold
        for utterance, numbers in trials:
            result = recognizer.recognize(utterance.read(RATE))
            for index, said in enumerate(numbers):
                heard = result.slots.get(f"n{index}")
                for kind in ("all", _kind(said)):
                    counts[kind].update(
                        said=1,
                        wrong=heard != said,
                        as_twin=heard is not None and heard == _TWINS.get(said),
                        in_rejected=result.confidence < threshold,
                    )
    return {kind: {key: int(n) for key, n in counts[kind].items()} for kind in sorted(counts)}


def _kind(number: int) -> str:
    if number in _TWINS:
        return "-teen" if number < 20 else "-ty"
    return "digits" if number < 10 else "others"


def _template(words: list[str]) -> tuple[str, list[int]] | None:
    """A transcript's template and its numbers, or None if it holds letters or no number."""
    parts, numbers = [], list[int]()
    while words:
        length = 2 if " ".join(words[:2]) in {*_NUMBERS, *_DAYS} else 1
        text, words = " ".join(words[:length]), words[length:]
        if text in _NUMBERS:
            parts.append(f"{{0..99:n{len(numbers)}}}")
            numbers.append(_NUMBERS[text])
        elif text in _DAYS or text in MONTHS:
            parts.append("{1st..31st:day}" if text in _DAYS else "{month}")
        elif text == "enter":
            parts.append(text)
        else:
            return None
    return (" ".join(parts), numbers) if 0 < len(numbers) <= _MAX_NUMBERS else None
