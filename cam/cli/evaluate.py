"""`cam evaluate`: a model's errors on transcribed recordings."""

import argparse
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from cam.cli.options import Parser
from cam.corpus.layouts.detect import read_held_out
from cam.corpus.layouts.labelled import Labelled, read_labelled
from cam.corpus.paths import absolute
from cam.corpus.preparation.vocabulary import check_limits
from cam.corpus.recordings import on_channel
from cam.corpus.transcripts import spelled_as
from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.evaluation.error_rates import Score
from cam.evaluation.meaning import MeaningScore, Mistake, meanings_as_words, score_meaning
from cam.evaluation.report import confusion_table, speaker_table, summary, write_report
from cam.evaluation.tables import print_table
from cam.evaluation.trials import Evaluation, evaluate
from cam.files import atomic_write
from cam.language.lexicon import missing_words, normalise_text
from cam.messages import warn
from cam.packing.fields import join_sections
from cam.recognizer import Recognizer, read_blob
from cam.reference import Model
from cam.reference.meaning.vocabularies import MAIN, vocabulary_sections

CONFUSIONS_SHOWN = 10
UNKNOWN_WORDS_SHOWN = 5
_SCLITE_MARKS = re.compile(r"[%(){}/@;*]")  # which it would read as options, choices or comments


def main(argv: list[str]) -> int:
    """Decode a corpus, and report its errors."""
    args = _parser().parse(argv)
    if args.report and args.report.suffix.lower() not in (".html", ".htm"):
        raise CamError(f"--report {args.report}: the name must end in .html")
    chosen = {"vocabulary": args.vocabulary}
    threshold = Recognizer(args.model, args.engine, args.threshold, **chosen).threshold
    recognizer = Recognizer(args.model, args.engine, 0, args.sensitivity, **chosen)
    rows, has_text = _labelled_rows(args)
    utterances = [row.utterance for row in rows] or read_held_out(args.data)
    utterances = spelled_as(on_channel(utterances, args.channel), recognizer.words)
    check_limits(utterances)
    _warn_of_unknown_words(utterances, recognizer.words)

    evaluation = evaluate(recognizer, utterances, threshold)
    for cause in evaluation.failures:
        warn(cause)
    if not evaluation.trials:
        raise CamError(f"{args.data}: none of its recordings could be read")
    meaning = None
    if rows:
        rows = [row._replace(utterance=u) for row, u in zip(rows, utterances, strict=True)]
        meaning = score_meaning(rows, evaluation.trials, threshold)
        if not has_text:
            evaluation = replace(evaluation, trials=meanings_as_words(rows, evaluation.trials))
    if args.trn:  # files come first, since a closed pipe ends the command
        _write_trn(args.trn, evaluation)
    if args.report:
        title = f"{Path(args.model).name} on {args.data}"
        write_report(args.report, title, evaluation, recognizer.sample_rate)
    if args.json:
        print(json.dumps(_as_json(evaluation) | _meaning_as_json(meaning)))
    else:
        _print_tables(evaluation, meaning, has_text or not meaning)
    return int(bool(evaluation.failures))


def _labelled_rows(args: argparse.Namespace) -> tuple[list[Labelled], bool]:
    """The rows of a manifest with an intent or slots, for a model that has them too."""
    sections = vocabulary_sections(read_blob(args.model), args.vocabulary or MAIN, args.model)
    meanings = Model.load(join_sections(sections), args.model).meanings
    if meanings is None:
        return [], False
    return read_labelled(absolute(args.data), [slot.name for slot in meanings.slots])


def _parser() -> Parser:
    parser = Parser(
        "evaluate",
        "Print error rates with 95% intervals, by speaker too, and the commonest confusions.\n"
        "A rejected clip counts as an error, unless its transcript is empty.\n"
        "With a column for the intent or for slots, the meaning is scored too.",
        "commands.cam val.csv --report errors.html",
    )
    parser.add_model()
    parser.add_argument(
        "data",
        metavar="DATA",
        help="a manifest, or a corpus's folder (its validation split, if any)",
    )
    parser.add_argument("--json", action="store_true", help="print one object")
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="write a page with clips to listen to"
    )
    parser.add_argument(
        "--trn", type=Path, metavar="DIR", help="write ref.trn and hyp.trn for sclite"
    )
    parser.add_channel()
    parser.add_decoding()
    parser.add_sensitivity()
    parser.add_vocabulary()
    return parser


def _warn_of_unknown_words(utterances: Sequence[Utterance], words: Iterable[str]) -> None:
    known = {word for entry in words for word in normalise_text(entry).split()}
    if unknown := missing_words((utterance.text for utterance in utterances), known):
        examples = ", ".join(map(repr, unknown[:UNKNOWN_WORDS_SHOWN]))
        warn(f"the model lacks {len(unknown)} of the transcripts' words, such as {examples}")


def _as_json(evaluation: Evaluation) -> dict[str, Any]:
    def rates(result: Score) -> dict[str, Any]:
        return {key: value for key, value in asdict(result).items() if key != "confusions"}

    return rates(evaluation.total) | {
        "threshold": evaluation.threshold,
        "rejected": evaluation.rejected,
        "speakers": {name: rates(result) for name, result in evaluation.by_speaker.items()},
        "confusions": [confusion._asdict() for confusion in evaluation.total.confusions],
        "unreadable": evaluation.failures,
    }


def _meaning_as_json(meaning: MeaningScore | None) -> dict[str, Any]:
    if meaning is None:
        return {}
    return {"meaning": asdict(meaning) | {"mistakes": [m._asdict() for m in meaning.mistakes]}}


def _print_tables(evaluation: Evaluation, meaning: MeaningScore | None, has_words: bool) -> None:
    lines = summary(evaluation)
    if not has_words:
        del lines["sentence error"], lines["word error"]
    if meaning:
        least, most = meaning.interval
        lines["meaning error"] = f"{meaning.error:.2f}% (95%: {least:.1f} to {most:.1f})"
        lines["  but accepted"] = f"{meaning.wrong_but_accepted:.2f}%"
    for name, value in lines.items():
        print(f"{name:<16}{value}")
    if meaning:
        print_table(("column", "error %"), list(meaning.errors_by_column.items()))
        print_table(("speaker", "meaning error %"), sorted(meaning.errors_by_speaker.items()))
        print_table(Mistake._fields, meaning.mistakes[:CONFUSIONS_SHOWN])
    if has_words:
        print_table(*speaker_table(evaluation))
        header, rows = confusion_table(evaluation)
        print_table(header, rows[:CONFUSIONS_SHOWN])


def _write_trn(folder: Path, evaluation: Evaluation) -> None:
    """Write ref.trn and hyp.trn. Each line ends in (SPEAKER-NUMBER), as `sclite -i rm` expects."""
    trials = evaluation.trials
    speakers = [re.sub(r"[\W_]", ".", trial.utterance.speaker) or "all" for trial in trials]
    said = [trial.utterance.text for trial in trials]
    heard = [trial.heard(evaluation.threshold) for trial in trials]
    for name, texts in (("ref.trn", said), ("hyp.trn", heard)):
        with atomic_write(folder / name) as file:
            for number, (text, speaker) in enumerate(zip(texts, speakers, strict=True), start=1):
                plain = _SCLITE_MARKS.sub(lambda mark: f"%{ord(mark[0]):02X}", text)
                file.write(f"{plain} ({speaker}-{number:06})\n".encode(errors="replace"))
