"""Compiling Home Assistant's sentences and serving them, each in a process of its own."""

import asyncio
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncClient

from benchmarks.meaning.common import RATE

_CAM = (sys.executable, "-m", "cam")
_CHUNK_SAMPLES = 1024  # As a voice satellite sends them.
_START_SECONDS = 60


def compile_cost(model: str, templates: Path, blob: Path) -> dict[str, float]:
    """Returns the CPU time and the peak memory of `cam compile`."""
    command = [*_CAM, "compile", model, "--intents", str(templates), "-o", str(blob)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(command)} failed")
    return {"compile seconds": usage.ru_utime + usage.ru_stime, "MB": usage.ru_maxrss / 1000}


def served(blob: Path, clips: Sequence[np.ndarray]) -> tuple[list[str], float]:
    """Returns the transcripts, and the seconds of audio for each of the server's CPU seconds."""
    socket = blob.with_suffix(".socket")
    command = [*_CAM, "serve", str(blob), "--uri", f"unix://{socket}"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            deadline = time.monotonic() + _START_SECONDS
            while not socket.exists() and time.monotonic() < deadline:
                time.sleep(0.1)
            before = _cpu_seconds(server.pid)
            texts = [asyncio.run(_transcribe(socket, clip)) for clip in clips]
            return texts, sum(map(len, clips)) / RATE / (_cpu_seconds(server.pid) - before)
        finally:
            server.terminate()


def _cpu_seconds(process: int) -> float:
    user, system = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


async def _transcribe(socket: Path, clip: np.ndarray) -> str:
    form = {"rate": RATE, "width": 2, "channels": 1}
    async with AsyncClient.from_uri(f"unix://{socket}") as client:
        await client.write_event(Transcribe().event())
        await client.write_event(AudioStart(**form).event())
        for start in range(0, len(clip), _CHUNK_SAMPLES):
            audio = clip[start : start + _CHUNK_SAMPLES].tobytes()
            await client.write_event(AudioChunk(audio=audio, **form).event())
        await client.write_event(AudioStop().event())
        reply = await client.read_event()
    assert reply
    return Transcript.from_event(reply).text
