"""Drives a server on loopback with Home Assistant's own classes, under Home Assistant's Python.

    python home_assistant_client.py PORT RECORDING.raw...

Each recording, of 16-bit samples at 16 kHz, is streamed in real time through wake-word detection
and then speech-to-text, as a voice pipeline does it. Prints what they gave as one JSON object.
If the server offers intents, each transcript goes on to the conversation agent.
No integration of Home Assistant is set up, so nothing is announced, looked for or served.
"""

import asyncio
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

from homeassistant.components.conversation import ConversationInput
from homeassistant.components.wyoming.conversation import WyomingConversationEntity
from homeassistant.components.wyoming.data import WyomingService
from homeassistant.components.wyoming.stt import WyomingSttProvider
from homeassistant.components.wyoming.wake_word import WyomingWakeWordProvider
from homeassistant.core import Context, HomeAssistant
from homeassistant.helpers import intent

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


class TimerHandler(intent.IntentHandler):
    intent_type = "SetTimer"

    async def async_handle(self, request):
        response = request.create_response()
        response.async_set_speech(f"{60 * request.slots['minutes']['value']} seconds")
        return response


async def replies(service, texts):
    with TemporaryDirectory() as folder:
        agent = WyomingConversationEntity(ENTRY, service)
        agent.hass = HomeAssistant(folder)
        intent.async_register(agent.hass, TimerHandler())
        requests = (
            ConversationInput(text, Context(), None, None, None, "en", "cam") for text in texts
        )
        results = [await agent.async_process(request) for request in requests]
    return [result.response.speech["plain"]["speech"] for result in results]


async def main(port, *paths):
    service = await WyomingService.create("127.0.0.1", int(port))
    wake = WyomingWakeWordProvider(None, ENTRY, None, service)
    stt = WyomingSttProvider(ENTRY, service)
    texts = [await run_pipeline(wake, stt, Path(path).read_bytes()) for path in paths]
    outcome = {"title": service.get_name(), "texts": texts}
    if service.info.intent:
        outcome["replies"] = await replies(service, texts)
    print(json.dumps(outcome))


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
