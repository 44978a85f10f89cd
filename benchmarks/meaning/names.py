"""Names that are added on a device: from phones under emulation, and from three recordings."""

import shutil
import subprocess
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.meaning.common import EXAMPLES, RATE, compiled_sentences, speak
from cam import Names, Recognizer
from cam.corpus.types import Utterance
from cam.reference.search.graph import CERTAIN_Q15
from cam.runtime.names import NamingDecoder
from cam.targets.firmware import write_firmware

_FIRST_NAMES = "anna robert maria david susan peter laura thomas helen george"
_LAST_NAMES = "miller garcia johnson parker wilson"
PEOPLE = [" ".join(name) for name in product(_FIRST_NAMES.split(), _LAST_NAMES.split())]
RECORDINGS_A_NAME = 3
NAMES_A_LIST = 10


def added_on_a_cortex_m(
    model: str, core: str, people: Sequence[str], called: Sequence[str], folder: Path
) -> tuple[list[str], list[str], int]:
    """Returns what a device hears after adding the people, the same for a blob that was compiled
    with them, and the RAM that the device's list took."""

    def phone_book(values: Sequence[str]) -> bytes:
        lists = {"person": {"open": len(PEOPLE), "values": list(values)}}
        return compiled_sentences(model, ["(call|phone) {person}", "hang up"], lists)

    empty, clips = phone_book([]), [speak(f"call {person}") for person in called]
    speller, board = Names(empty), folder / core
    items = [f"{person}\0{speller.spell(person)}\0".encode() for person in people]
    items += [b"", *(clip.tobytes() for clip in clips)]
    shutil.copytree(EXAMPLES / "common", folder / "common", dirs_exist_ok=True)
    shutil.copy(Path(__file__).with_name("names.c"), folder / "common" / "main.c")
    write_firmware(empty, board / "firmware")
    shutil.copy(EXAMPLES / "cortex-m4" / "Makefile", board)
    (board / "job").write_bytes(b"".join(len(item).to_bytes(4, "little") + item for item in items))
    command = ["make", "-s", "run", f"CPU=cortex-{core}", "CFLAGS=-O2 -Werror"]
    output = subprocess.run(command, cwd=board, capture_output=True, text=True, input="")
    if output.returncode:
        raise RuntimeError(output.stdout + output.stderr)
    ram_bytes, *heard = output.stdout.splitlines()

    recognizer = Recognizer(phone_book(people), threshold=0)
    expected = [
        f"{r.slots.get('person', '')}\t{r.score}\t{round(r.confidence * CERTAIN_Q15)}"
        for r in map(recognizer.recognize, clips)
    ]
    return heard, expected, int(ram_bytes)


def spoken_name_errors(model: str, utterances: Sequence[Utterance]) -> dict[str, float]:
    """Each speaker adds ten words at a time from their first three takes, and says the others."""
    takes: dict[str, dict[str, list[np.ndarray]]] = defaultdict(lambda: defaultdict(list))
    for utterance in sorted(utterances, key=lambda utterance: utterance.path):
        takes[utterance.speaker][utterance.text].append(utterance.read(RATE))
    blob = compiled_sentences(model, ["{name}"], {"name": {"open": NAMES_A_LIST}})
    wrong = rejected = errors = trials = 0
    for own in takes.values():
        for start in range(0, len(own), NAMES_A_LIST):
            texts = sorted(own)[start : start + NAMES_A_LIST]
            device, desk = NamingDecoder(blob), Names(blob)
            for text, take in product(texts, range(RECORDINGS_A_NAME)):
                device.add_heard("name", text, own[text][take])
            desk.load(device.save())
            recognizer, lenient = Recognizer(desk.blob), Recognizer(desk.blob, threshold=0)
            for text in texts:
                for clip in own[text][RECORDINGS_A_NAME:]:
                    heard = recognizer.recognize(clip).slots.get("name")
                    wrong += heard not in (text, None)
                    rejected += heard is None
                    errors += lenient.recognize(clip).slots.get("name") != text
                    trials += 1
    return {
        "trials": trials,
        "errors %, rejection off": 100 * errors / trials,
        "wrong %": 100 * wrong / trials,
        "rejected %": 100 * rejected / trials,
    }
