"""Servers on loopback for a test, and the `wyoming` package's client to talk to them."""

import asyncio
import re
import subprocess
import sys
from contextlib import contextmanager

from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncClient
from wyoming.ping import Ping, Pong

from cam import Recognizer
from cam.targets.server import Server, Service

RATE = 8000
PATIENCE_SECONDS = 60  # only a failing test waits this long


def serve(model, scenario, threshold=None, uri="tcp://127.0.0.1:0", **limits):
    """Run `scenario(uri)` against a new server, in which no error may go unhandled."""

    async def run():
        unhandled = []
        server = Server(Service(Recognizer(model, threshold=threshold), "mine", ["en"]), **limits)
        async with server.listening(uri), asyncio.timeout(PATIENCE_SECONDS):
            asyncio.get_running_loop().set_exception_handler(lambda _, what: unhandled.append(what))
            outcome = await scenario(server.uri)
        assert not unhandled
        return outcome

    return asyncio.run(run())


@contextmanager
def served(model, *options):
    """Runs `cam serve` on a free port of loopback, and yields the port."""
    command = [sys.executable, "-m", "cam", "serve", model, "--uri=tcp://127.0.0.1:0", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield int(re.search(r"tcp://127\.0\.0\.1:(\d+)", process.stderr.readline())[1])
        finally:
            process.terminate()


def audio_events(data, rate=RATE, width=2, channels=1, chunk_bytes=1024):
    pieces = (data[at : at + chunk_bytes] for at in range(0, len(data), chunk_bytes))
    chunks = [AudioChunk(rate, width, channels, piece).event() for piece in pieces]
    return [AudioStart(rate, width, channels).event(), *chunks, AudioStop().event()]


async def exchange(uri, events):
    """Send the events, and give all the replies: those that come before a last ping's."""
    async with AsyncClient.from_uri(uri) as client:
        for event in (*events, Ping("last").event()):
            await client.write_event(event)
            await asyncio.sleep(0)
        replies = []
        while (reply := await client.read_event()) and reply != Pong("last").event():
            replies.append(reply)
        return replies


async def transcript(uri, samples):
    (reply,) = await exchange(uri, [Transcribe().event(), *audio_events(samples.tobytes())])
    return Transcript.from_event(reply).text
