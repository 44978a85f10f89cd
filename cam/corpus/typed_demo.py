"""The first half of `make demo`: a list of commands to type, and a synthetic voice that says them.

`python -m cam.corpus.typed_demo FOLDER` writes FOLDER/commands.txt and FOLDER/said/COMMAND.wav.
"""

import sys
from pathlib import Path

import numpy as np

from cam.corpus import demo
from cam.errors import CamError
from cam.language import espeak

# They follow the manual's advice: each has several syllables, and no two sound alike.
COMMANDS = (
    "turn on the lights",
    "open the door",
    "close the window",
    "play some music",
    "next song",
    "what time is it",
    "start the fan",
    "make coffee",
    "yes please",
    "cancel that",
)
_SAMPLE_RATE = 16000  # That of the bundled models.
_WORDS_PER_MINUTE = 150
_PITCH = 50  # The middle of espeak-ng's scale, as is the melody.
_MELODY = 50


def write(folder: Path) -> None:
    """Write the list of commands, and a clip of each."""
    rng = np.random.default_rng(0)
    demo.write_file(folder / "commands.txt", "".join(f"{text}\n" for text in COMMANDS).encode())
    for text in COMMANDS:
        speech = espeak.synthesise(f"{text}.", demo.LANGUAGE, _WORDS_PER_MINUTE, _PITCH, _MELODY)
        demo.write_file(folder / "said" / f"{text}.wav", demo.recording(speech, _SAMPLE_RATE, rng))


if __name__ == "__main__":
    try:
        write(Path(sys.argv[1]))
    except CamError as error:
        sys.exit(str(error))
