"""Drives a server on loopback with Home Assistant's own classes, under Home Assistant's Python.

    python home_assistant_client.py PORT RECORDING.raw...

Each recording, of 16-bit samples at 16 kHz, is streamed in real time through wake-word detection
and then speech-to-text, as a voice pipeline does it. Prints what they gave as one JSON object.
No instance of Home Assistant is started, so nothing is announced, looked for or served.
"""

import asyncio
import json
import sys
from pathlib import Path
from types import SimpleNamespace

from homeassistant.components.wyoming.data import WyomingService
from homeassistant.components.wyoming.stt import WyomingSttProvider
from homeassistant.components.wyoming.wake_word import WyomingWakeWordProvider

CHUNK_MS = 10
CHUNK_BYTES = 320
ENTRY = SimpleNamespace(entry_id="test")


async def microphone(recording):
    for index, start in enumerate(range(0, len(recording), CHUNK_BYTES)):
        await asyncio.sleep(CHUNK_MS / 1000)
        yield recording[start : start + CHUNK_BYTES], index * CHUNK_MS


async def run_pipeline(wake, stt, recording):
    stream = microphone(recording)
    wake_word, *_ = await wake.get_supported_wake_words()
    detection = await wake._async_process_audio_stream(stream, wake_word.id)
    if detection is None:
        return ""

    async def rest():
        for chunk, _ in detection.queued_audio or []:
            yield chunk
        async for chunk, _ in stream:
            yield chunk

    return (await stt.async_process_audio_stream(SimpleNamespace(language="en"), rest())).text


async def main(port, *paths):
    service = await WyomingService.create("127.0.0.1", int(port))
    wake = WyomingWakeWordProvider(None, ENTRY, None, service)
    stt = WyomingSttProvider(ENTRY, service)
    texts = [await run_pipeline(wake, stt, Path(path).read_bytes()) for path in paths]
    print(json.dumps({"title": service.get_name(), "texts": texts}))


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
