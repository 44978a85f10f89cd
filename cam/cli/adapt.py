"""`cam adapt`: fit a model to a speaker or a room."""

import json
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cam.adaptation import METHODS, Adapted, adapt
from cam.adaptation.adapting import TOO_LITTLE_EVIDENCE
from cam.audio.files import audio_files
from cam.audio.formats import AUDIO_SUFFIXES
from cam.cli.options import Parser, check_model_target, number
from cam.corpus.layouts.detect import read_recordings
from cam.corpus.preparation.vocabulary import check_limits
from cam.corpus.recordings import on_channel
from cam.corpus.transcripts import spelled_as
from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.files import atomic_write
from cam.language.lexicon import missing_words, normalise_text
from cam.messages import suggestion, warn
from cam.pretrained import blob_path
from cam.recognizer import read_blob
from cam.reference import Model


def main(argv: list[str]) -> int:
    """Run the command."""
    args = _parser().parse(argv)
    source = blob_path(args.model)
    model = Model.load(read_blob(source), args.model)
    _check_targets(source, args.output, args.overlay, args.overwrite)
    words = {normalise_text(word) for word in model.words}
    listed = [u for path in args.data for u in _listed(path, words) if not u.negative]
    utterances = on_channel(_of_speaker(listed, args.speaker), args.channel)
    if args.no_transcripts:
        utterances = [replace(utterance, text="") for utterance in utterances]
    check_limits(utterances)

    readable, unreadable = _read(utterances, model.sample_rate)
    clips = [(samples, utterance.text or None) for utterance, samples in readable]
    bits = {"feature_bits": args.feature_bits, "template_bits": args.template_bits}
    adapted = adapt(source, clips, args.method, engine=args.engine, **bits)
    causes = [f"{_name(readable[i][0])}: {why}" for i, why in adapted.left_out.items()]
    for cause in unreadable + causes:
        warn(f"left out {cause}")
    used = [utterance for i, (utterance, _) in enumerate(readable) if i not in adapted.left_out]
    if not used and TOO_LITTLE_EVIDENCE.isdisjoint(adapted.left_out.values()):
        raise CamError(f"none of the {len(utterances)} clip(s) could be used; nothing was written")
    _write(adapted, args.output, args.overlay)
    if args.json:
        print(json.dumps(_as_json(adapted, used, unreadable + causes)))
    elif not used:
        print(f"{args.output}: the model stays as it was, since the clips give too little evidence")
    else:
        _print_summary(adapted, args.output, used, len(utterances))
    return int(bool(unreadable))


def _parser() -> Parser:
    parser = Parser(
        "adapt",
        "Fit a model to one speaker or one room. A transcribed clip of every command helps most,\n"
        "and clips without transcripts help less. Clips that would do harm, such as\n"
        "noise or a wrong transcript, are listed and left out.",
        "commands.cam enrolment.csv -o ann.cam",
    )
    parser.add_model()
    parser.add_argument(
        "data",
        metavar="DATA",
        nargs="+",
        type=Path,
        help="audio files or a folder of them; with transcripts, a manifest or a folder a word",
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="NEW.cam")
    parser.add_argument("--overwrite", action="store_true", help="let NEW.cam be MODEL.cam itself")
    parser.add_argument(
        "--method",
        choices=METHODS,
        default="auto",
        metavar="NAME",
        help=f"{', '.join(METHODS)}; default: auto, which suits the model and the data",
    )
    parser.add_argument("--speaker", metavar="NAME", help="use only this speaker's clips")
    parser.add_argument("--no-transcripts", action="store_true", help="ignore those of DATA")
    for flag, most, text in (
        ("--feature-bits", 8, "of each value of a stored clip"),
        ("--template-bits", 4, "of each value of a template"),
    ):
        text = f"{text}, 2 to {most}; default: 4"
        parser.add_argument(flag, type=number(int, 2, most), default=4, metavar="N", help=text)
    parser.add_argument(
        "--overlay", type=Path, metavar="FILE", help="also write what cam_adapter_load takes"
    )
    parser.add_argument("--json", action="store_true", help="print one object")
    parser.add_channel()
    parser.add_engine()
    return parser


def _check_targets(source: Path, output: Path, overlay: Path | None, overwrite: bool) -> None:
    check_model_target(output, "-o")
    if output.exists() and output.samefile(source) and not overwrite:
        raise CamError(f"{output}: is the model itself; choose another -o, or add --overwrite")
    if overlay is None:
        return
    if overlay.resolve() == output.resolve() or overlay.is_dir():
        raise CamError(f"{overlay}: --overlay needs a file of its own")
    if overlay.exists():
        with overlay.open("rb") as file:
            if file.read(3) not in (b"CAO", b""):
                raise CamError(f"{overlay}: exists and is not an overlay; choose another --overlay")


def _listed(path: Path, words: Collection[str]) -> list[Utterance]:
    """A folder's subfolders are transcripts only if some are named after the model's words."""
    if not path.is_dir():
        if path.name.lower().endswith(AUDIO_SUFFIXES):
            return [Utterance(path, "")]
        return spelled_as(read_recordings(path).train, words)
    try:
        recordings = read_recordings(path)
    except CamError:
        if not audio_files(path):
            raise CamError(f"{path}: no audio files in this folder") from None
    else:
        utterances = spelled_as(recordings.train + recordings.val, words)
        if any(not missing_words([utterance.text], words) for utterance in utterances):
            return utterances
    return [Utterance(file, "") for file in audio_files(path)]


def _of_speaker(utterances: list[Utterance], speaker: str | None) -> list[Utterance]:
    speakers = sorted({utterance.speaker for utterance in utterances} - {""})
    if speaker is None:
        if len(speakers) > 1:
            warn(f"the clips are of {len(speakers)} speakers; --speaker would choose one")
        return utterances
    for name in (speaker, normalise_text(speaker)):
        if name in speakers:
            return [utterance for utterance in utterances if utterance.speaker == name]
    hint = suggestion(speaker, speakers) or f"; they name {', '.join(speakers[:8]) or 'nobody'}"
    raise CamError(f"--speaker {speaker}: none of the clips is by that speaker{hint}")


def _read(
    utterances: Sequence[Utterance], sample_rate: int
) -> tuple[list[tuple[Utterance, np.ndarray]], list[str]]:
    readable, faults = [], []
    for utterance in utterances:
        try:
            readable.append((utterance, utterance.read(sample_rate)))
        except CamError as error:
            faults.append(str(error))
    return readable, faults


def _name(utterance: Utterance) -> str:
    is_part = utterance.start or utterance.end is not None
    return f"{utterance.path} from {utterance.start:g} s" if is_part else str(utterance.path)


def _write(adapted: Adapted, output: Path, overlay: Path | None) -> None:
    if overlay:
        if adapted.overlay is None:
            raise CamError("MLLR makes no overlay; leave out --overlay, or use --method templates")
        with atomic_write(overlay) as file:
            file.write(adapted.overlay)
    with atomic_write(output) as file:
        file.write(adapted.blob)


def _as_json(adapted: Adapted, used: Sequence[Utterance], causes: list[str]) -> dict[str, object]:
    return {
        "methods": adapted.methods,
        "used": [str(utterance.path) for utterance in used],
        "left_out": causes,
        "coverage": adapted.coverage,
        "bytes": len(adapted.blob),
    }


def _print_summary(adapted: Adapted, output: Path, used: Sequence[Utterance], total: int) -> None:
    transcribed = sum(bool(utterance.text) for utterance in used)
    print(
        f"{output}: {len(adapted.blob)} bytes, adapted by {' and '.join(adapted.methods)}; "
        f"used {len(used)} of {total} clips, {transcribed} with transcripts"
    )
    if adapted.coverage is not None and adapted.coverage < 1:
        print(
            f"Templates cover {adapted.coverage:.0%} of the grammar. They gain most with a "
            "transcribed clip of every command."
        )
