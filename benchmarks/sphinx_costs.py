"""PocketSphinx's RAM and instructions on the ten English words, on this desktop.

    python -m benchmarks.sphinx_costs DATA

Its model does not fit a microcontroller, so these are the desktop's own instructions, as valgrind
counts them: a run on the clips, less a run on none. RAM is the growth of the resident memory, from
before the decoder opens until after the last clip. It needs Linux.
"""

import argparse
import re
import sys
import tempfile
from pathlib import Path

from benchmarks.device.clips import read_evenly, typed_words
from benchmarks.device.toolchain import tool
from benchmarks.english import RATE, WIDE_BEAMS

# A program of its own, so that nothing else is loaded or counted. It prints the growth in kB.
_DECODE = f"""
import pathlib, re, sys, pocketsphinx
def resident():
    return int(re.search(r"VmRSS:\\s+(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
before = resident()
decoder = pocketsphinx.Decoder(jsgf=sys.argv[1], loglevel="FATAL", **{WIDE_BEAMS})
for clip in sys.argv[2:]:
    decoder.start_utt()
    decoder.process_raw(pathlib.Path(clip).read_bytes(), full_utt=True)
    decoder.end_utt()
print(resident() - before)
"""


def instructions(command: list[str], folder: Path) -> int:
    counts = folder / "counts"
    counter = ("valgrind", "--tool=cachegrind", "--cache-sim=no", f"--cachegrind-out-file={counts}")
    tool(*counter, *command)
    return int(re.findall(r"^summary: (\d+)", counts.read_text(), re.MULTILINE)[0])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--clips", type=int, default=20)
    options = parser.parse_args()
    words = typed_words(options.data / "english")
    clips = read_evenly(list(words), options.clips, RATE)
    with tempfile.TemporaryDirectory() as name:
        folder, choices = Path(name), " | ".join(sorted(set(words.values())))
        grammar = folder / "words.gram"
        grammar.write_text(f"#JSGF V1.0;\ngrammar words;\npublic <word> = {choices};\n")
        files = [str(folder / f"{i}.raw") for i in range(len(clips))]
        for file, clip in zip(files, clips, strict=True):
            clip.tofile(file)
        command = [sys.executable, "-c", _DECODE, str(grammar)]
        kilobytes = int(tool(*command, *files))
        count = instructions(command + files, folder) - instructions(command, folder)
    seconds = sum(map(len, clips)) / RATE
    print(f"{kilobytes / 1000:.1f} MB; {count / seconds / 1e6:.0f} million instructions a second")


if __name__ == "__main__":
    main()
