"""Time a whole `cam recognize` process against merely importing torch.

python benchmarks/startup.py MODEL.cam AUDIO
"""

import argparse
import subprocess
import sys
import time
from statistics import median

TARGET_RATIO = 0.25
ROUNDS = 7


def seconds(arguments: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("model", metavar="MODEL.cam")
    parser.add_argument("audio", metavar="AUDIO")
    args = parser.parse_args()
    commands = (["-m", "cam", "recognize", args.model, args.audio], ["-c", "import torch"])
    # In turns, so that other load falls on both. The first round only warms the disk cache.
    rounds = [[seconds(command) for command in commands] for _ in range(1 + ROUNDS)][1:]
    recognize, torch = map(median, zip(*rounds, strict=True))
    print(f"cam recognize  {recognize:.3f} s\nimport torch   {torch:.3f} s")
    print(f"ratio          {recognize / torch:.3f} (medians of {ROUNDS}; target {TARGET_RATIO})")
    return int(recognize / torch >= TARGET_RATIO)


if __name__ == "__main__":
    sys.exit(main())
