"""`cam check`: a corpus's problems."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from cam.cli.options import Parser
from cam.corpus.health import Problem, examine
from cam.corpus.layouts.detect import read_held_out, read_recordings
from cam.corpus.preparation.vocabulary import check_limits
from cam.corpus.splits import speakers_of
from cam.language.lexicon import read_lexicon

EXAMPLES_SHOWN = 5  # The cases that are shown of a warning. Every case of an error is shown.


def main(argv: list[str]) -> int:
    """Read every recording of a corpus, and print its size and its problems."""
    args = _parser().parse(argv)
    recordings = read_recordings(args.data)
    if args.val:
        recordings = replace(recordings, val=read_held_out(args.val))
    recordings = recordings.on_channel(args.channel)
    lexicon_file = args.lexicon or recordings.lexicon
    lexicon = read_lexicon(lexicon_file) if lexicon_file else None
    utterances = recordings.train + recordings.val
    check_limits(utterances)
    health = examine(recordings, lexicon)
    facts = {
        "utterances": len(utterances),
        "validation_utterances": len(recordings.val),
        "negatives": sum(utterance.negative for utterance in utterances + recordings.noise),
        "speakers": len(speakers_of(utterances)),
        "words": len({word for utterance in utterances for word in utterance.text.split()}),
        **asdict(health),
    }
    if args.json:
        print(json.dumps(facts))
    else:
        _print_facts(facts)
        _print_problems(health.problems)
    return int(any(problem.serious for problem in health.problems))


def _parser() -> Parser:
    parser = Parser(
        "check",
        "Find a corpus's problems before training on it. Exits with 1 on errors, not on warnings.",
        "train.csv val.csv --lexicon lexicon.txt",
    )
    parser.add_argument("data", metavar="DATA", help="a manifest or a corpus's folder")
    parser.add_argument("val", metavar="VAL", nargs="?", help="validation data, if kept apart")
    parser.add_argument("--lexicon", type=Path, metavar="FILE", help="look for words that it lacks")
    parser.add_argument("--json", action="store_true", help="print one object, with every case")
    parser.add_channel()
    return parser


def _print_facts(facts: dict[str, Any]) -> None:
    held = facts["validation_utterances"]
    print(f"recordings    {facts['utterances']:,}" + f" ({held:,} for validation)" * bool(held))
    if facts["negatives"]:
        print(f"negatives     {facts['negatives']:,}")
    print(f"length        {facts['seconds'] / 60:,.1f} minutes")
    print(f"speakers      {facts['speakers'] or 'not named'}")
    print(f"words         {facts['words']:,}")
    print(f"sample rates  {', '.join(f'{rate} Hz' for rate in facts['sample_rates'])}")


def _print_problems(problems: list[Problem]) -> None:
    if not problems:
        print("\nNo problems found.")
    for problem in problems:
        level = "error" if problem.serious else "warning"
        print(f"\n{level}: {problem.summary} ({len(problem.items)})")
        shown = problem.items if problem.serious else problem.items[:EXAMPLES_SHOWN]
        for item in shown:
            print(f"  {item}")
        if hidden := len(problem.items) - len(shown):
            print(f"  and {hidden} more, which --json lists")
