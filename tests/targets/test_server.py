"""`cam serve`, through the wyoming package's own client, on servers that the tests start."""

import asyncio
import re
import signal
import socket
import subprocess
import sys

import numpy as np
import pytest
import soxr
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk
from wyoming.client import AsyncClient
from wyoming.error import Error
from wyoming.event import Event, async_read_event
from wyoming.info import Describe, Info
from wyoming.intent import Intent, NotRecognized
from wyoming.ping import Ping
from wyoming.wake import Detect, Detection

from cam import Recognizer
from cam.cli.main import main
from cam.targets.server.pcm import PcmFormat, PcmStream
from tests.targets.voices import scene
from tests.targets.wyoming_client import (
    PATIENCE_SECONDS,
    RATE,
    audio_events,
    exchange,
    serve,
    served,
    transcript,
)


def pcm(frames, width):
    """Samples on the 16-bit scale as bytes; those of one byte are unsigned, as in a WAV file."""
    values = np.rint(np.ravel(frames) * 256.0 ** (width - 2)).astype(int) + 128 * (width == 1)
    return b"".join(int(v).to_bytes(width, "little", signed=width > 1) for v in values)


def connect(uri):
    return asyncio.open_connection("127.0.0.1", int(uri.rpartition(":")[2]))


@pytest.mark.parametrize(
    ("kind", "transcribes", "phrases"),
    [
        ("list", 1, []),
        ("grammar", 1, []),
        ("spot", 0, ["aim you", "way out"]),
        ("wake", 1, ["way out"]),
    ],
)
def test_a_model_is_described_by_what_it_can_do(models, kind, transcribes, phrases):
    (reply,) = serve(models[kind], lambda uri: exchange(uri, [Describe().event()]))
    info = Info.from_event(reply)
    assert [model.languages for each in info.asr for model in each.models] == [["en"]] * transcribes
    assert sorted(model.name for each in info.wake for model in each.models) == phrases


@pytest.mark.parametrize("kind", ["list", "grammar"])
def test_one_connection_transcribes_one_utterance_after_another(models, clip, kind):
    events = [
        Event("from-a-later-protocol", {"x": 1}),
        Transcribe(context={"room": "hall"}).event(),
        *audio_events(clip.tobytes()),
        *audio_events(b""),
        *audio_events(clip[::-1].tobytes())[:-1],  # dropped by the next start
        *audio_events(clip.tobytes(), chunk_bytes=333),  # which cuts samples in two
    ]
    replies = map(Transcript.from_event, serve(models[kind], lambda uri: exchange(uri, events), 0))
    heard = [(reply.text, reply.context) for reply in replies]
    assert heard == [(text, {"room": "hall"}) for text in ("way out", "", "way out")]


@pytest.mark.parametrize(
    ("rate", "width", "gains"),
    [
        (8000, 1, [1]),
        (16000, 2, [1]),
        (22050, 3, [0, 1]),
        (44100, 2, [1, -1]),
        (48000, 4, [0, 0, 0, 0, 1, 0]),
    ],
)
def test_any_rate_width_and_channel_count_is_heard(models, clip, rate, width, gains):
    frames = np.outer(soxr.resample(clip.astype(float), RATE, rate), gains)
    events = audio_events(pcm(frames, width), rate, width, len(gains), chunk_bytes=1001)
    (reply,) = serve(models["list"], lambda uri: exchange(uri, events))
    assert Transcript.from_event(reply).text == "way out"


@pytest.mark.parametrize("seed", range(12))
def test_how_audio_is_cut_into_chunks_changes_no_sample(seed):
    rng = np.random.default_rng(seed)
    form = PcmFormat(int(rng.choice([8000, 11025, 48000])), 1 + seed % 4, 1 + seed % 3)
    data = rng.bytes(form.rate * form.width * form.channels // 2)

    def converted(cuts):
        stream = PcmStream(RATE)
        chunks = (data[a:b] for a, b in zip([0, *cuts], [*cuts, len(data)], strict=True))
        pieces = [piece for chunk in chunks for piece in stream.push(form, chunk)]
        return np.concatenate([*pieces, stream.finish()])

    whole = converted([])
    assert abs(len(whole) - RATE // 2) <= 1
    assert np.array_equal(converted(sorted(rng.integers(0, len(data), 30))), whole)


def test_a_chosen_channel_is_used_however_quiet(clip):
    stream = PcmStream(RATE, channel=1)
    data = np.stack([clip, clip // 64], axis=1).tobytes()
    pieces = [*stream.push(PcmFormat(RATE, 2, 2), data), stream.finish()]
    assert np.array_equal(np.concatenate(pieces), clip // 64)


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_each_width_gives_the_exact_samples(width):
    samples = np.arange(-128, 128) * 256 + (width > 1) * np.arange(256)
    stream = PcmStream(RATE)
    pieces = [*stream.push(PcmFormat(RATE, width, 1), pcm(samples, width)), stream.finish()]
    assert np.array_equal(np.concatenate(pieces), samples)


@pytest.mark.parametrize("kind", ["spot", "wake"])
def test_detections_are_those_of_the_python_api(models, twice, kind):
    results = [r for r in Recognizer(models[kind]).listen([twice]) if r.wake or kind == "spot"]
    expected = [Detection(r.text, round(1000 * r.words[-1].end)).event() for r in results]
    assert {result.text for result in results} == {"way out"}
    audio, silence = audio_events(twice.tobytes()), audio_events(bytes(8000))

    async def scenario(uri):
        assert await exchange(uri, [Detect().event(), *audio]) == expected
        assert await exchange(uri, [Detect(["way out"]).event(), *audio]) == expected
        for events in ([Detect(["aim you"]).event(), *audio], silence):
            assert [reply.type for reply in await exchange(uri, events)] == ["not-detected"]

    serve(models[kind], scenario)


def test_a_detection_comes_before_the_stream_ends_with_its_chunks_time(models, twice):
    chunks = [
        AudioChunk(RATE, 2, 1, twice[at : at + 800].tobytes(), 50_000 + at // 8).event()
        for at in range(0, len(twice), 800)
    ]
    first, *_ = serve(models["spot"], lambda uri: exchange(uri, chunks))
    assert 51_500 <= Detection.from_event(first).timestamp <= 53_000


def test_a_wake_model_transcribes_a_command_by_itself(models, clip):
    async def scenario(uri):
        return await transcript(uri, clip[::-1].copy())

    expected = Recognizer(models["wake"], threshold=0).recognize(clip[::-1].copy()).text
    assert serve(models["wake"], scenario, threshold=0) == expected != ""


def test_twenty_clients_get_what_each_would_get_alone(models, clip):
    rng = np.random.default_rng(0)
    clips = [np.roll(clip, rng.integers(len(clip)))[: rng.integers(1200, 2900)] for _ in range(20)]
    clips[::3] = [clip[:100]] * 7  # too short for any word
    alone = [Recognizer(models["list"], threshold=0).recognize(each).text for each in clips]
    assert len(set(alone)) > 2

    async def scenario(uri):
        return await asyncio.gather(*(transcript(uri, each) for each in clips))

    assert serve(models["list"], scenario, threshold=0) == alone


def chunk_header(**changes):
    fields = {"rate": RATE, "width": 2, "channels": 1} | changes
    return b'{"type": "audio-chunk", "data": %s}\n' % str(fields).replace("'", '"').encode()


NONSENSE = {
    "not JSON": (b"GET / HTTP/1.1\r\n", "not a Wyoming event"),
    "not UTF-8": (b"\xff\xfe\xfa\n", "not a Wyoming event"),
    "a list": (b"[1]\n", "not a Wyoming event"),
    "deep": (b"[" * 50_000 + b"\n", "not a Wyoming event"),
    "no type": (b"{}\n", "not a Wyoming event"),
    "data of another type": (b'{"type": "ping", "data": 3}\n', "not a Wyoming event"),
    "a length in words": (b'{"type": "ping", "data_length": "2"}\n', "not a Wyoming event"),
    "half a byte": (b'{"type": "ping", "payload_length": 0.5}\n', "not a Wyoming event"),
    "long header": (b"x" * 70_000, "65,536 bytes"),
    "long data": (b'{"type": "ping", "data_length": 4194305}\n', "4,194,304 bytes"),
    "long payload": (b'{"type": "ping", "payload_length": 1000000000000}\n', "4,194,304 bytes"),
    "half a character": (b'{"type": "ping", "data": {"text": "\\ud800"}}\n', "UTF-8"),
    "no format": (b'{"type": "audio-start"}\n', "rate"),
    "rate": (chunk_header(rate=0), "rate"),
    "rate in words": (chunk_header(rate="fast"), "rate"),
    "width": (chunk_header(width=5), "width"),
    "channels": (chunk_header(channels=-1), "channels"),
    "another service": (b'{"type": "detect"}\n', "no wake words"),
}


@pytest.mark.parametrize("case", NONSENSE)
def test_a_client_that_sends_nonsense_is_told_why_and_dropped(models, clip, case, capsys):
    sent, reason = NONSENSE[case]

    async def scenario(uri):
        other = asyncio.create_task(transcript(uri, clip))
        reader, writer = await connect(uri)
        writer.write(sent)
        assert reason in Error.from_event(await async_read_event(reader)).text
        assert await reader.read() == b""
        writer.close()
        return await other

    assert serve(models["list"], scenario) == "way out"
    assert capsys.readouterr().err.count("\n") == 1


def test_a_spotting_model_does_not_transcribe(models):
    async def scenario(uri):
        async with AsyncClient.from_uri(uri) as client:
            await client.write_event(Transcribe().event())
            return await client.read_event()

    assert "does not transcribe" in Error.from_event(serve(models["spot"], scenario)).text


def test_an_endless_utterance_is_refused(models):
    async def scenario(uri):
        async with AsyncClient.from_uri(uri) as client:
            await client.write_event(AudioChunk(1000, 1, 1, bytes(125_000)).event())
            return await client.read_event()

    assert "limit of 120 s" in Error.from_event(serve(models["list"], scenario)).text


@pytest.mark.parametrize("sent", [b"", b'{"type": "pi', b'{"type": "x", "payload_length": 9}\nabc'])
def test_a_client_that_stalls_is_dropped(models, sent):
    async def scenario(uri):
        reader, writer = await connect(uri)
        writer.write(sent)
        assert "stalled" in Error.from_event(await async_read_event(reader)).text
        assert await reader.read() == b""
        writer.close()

    serve(models["list"], scenario, idle_seconds=0.05)


def test_a_client_that_never_reads_is_dropped(models, capsys):
    async def scenario(uri):
        async with AsyncClient.from_uri(uri) as client:
            while True:
                await client.write_event(Ping("x" * 1_000_000).event())

    with pytest.raises(ConnectionError):
        serve(models["list"], scenario, idle_seconds=0.3)
    assert "stalled" in capsys.readouterr().err


def test_clients_that_vanish_or_sit_idle_shut_nobody_out(models, clip):
    async def scenario(uri):
        for sent in (b"", b'{"type": "describe"}\n', b'{"type": "x", "payload_length": 9}\nabc'):
            _, writer = await connect(uri)
            writer.write(sent)
            writer.transport.abort()
        idle = [await connect(uri) for _ in range(6)]
        text = await transcript(uri, clip)
        assert await idle[0][0].read() == b""
        assert not idle[-1][0].at_eof()
        for _, writer in idle:
            writer.close()
        return text

    assert serve(models["list"], scenario, max_clients=4) == "way out"


def test_a_unix_socket_is_removed_at_the_end_and_no_other_file_ever(models, clip, tmp_path):
    path = tmp_path / "s"
    assert serve(models["list"], lambda uri: transcript(uri, clip), uri=f"unix://{path}")
    assert not path.exists()
    path.write_text("notes")
    assert main(["serve", str(models["list"]), "--uri", f"unix://{path}"]) == 1
    assert path.read_text() == "notes"


@pytest.mark.parametrize("uri", ["10400", "tcp://127.0.0.1", "tcp://127.0.0.1:99999", "unix://"])
def test_a_wrong_address_gets_an_example(models, uri, capsys):
    assert main(["serve", str(models["list"]), "--language=en", "--uri", uri]) == 1
    assert capsys.readouterr().err.startswith(f"cam: {uri}: an address must be like tcp://")


def test_a_port_in_use_is_named(models, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        uri = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        assert main(["serve", str(models["list"]), "--language=en", "--uri", uri]) == 1
    assert capsys.readouterr().err == f"cam: {uri}: cannot listen: Address already in use\n"


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGTERM, 0), (signal.SIGINT, 130)])
def test_the_command_keeps_to_loopback_warns_and_stops_quietly(models, clip, stop, status):
    command = [
        sys.executable,
        "-m",
        "cam",
        "serve",
        models["list"],
        "--uri=tcp://:0",
        "--language=de",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            uri = re.search(r"tcp://127\.0\.0\.1:\d+", process.stderr.readline())[0]
            assert "no authentication" in process.stderr.readline()
            with socket.create_connection(("127.0.0.1", int(uri.rpartition(":")[2]))):
                assert asyncio.run(transcript(uri, clip)) == "way out"
                process.send_signal(stop)
                assert process.wait(PATIENCE_SECONDS) == status
            assert process.stderr.read() == ""
        finally:
            process.kill()


def test_the_english_model_is_offered_as_english_with_no_warning(monkeypatch, capsys):
    served = []

    async def record(service, *_):
        served.append((service.name, service.languages))

    monkeypatch.setattr("cam.cli.serve._serve", record)
    assert main(["serve", "en"]) == main(["serve", "en", "--language=de", "--language=nl"]) == 0
    assert served == [("en", ["en"]), ("en", ["de", "nl"])]
    assert not capsys.readouterr().err


def test_two_servers_of_one_model_have_names_of_their_own(models):
    async def title(uri):
        (reply,) = await exchange(uri, [Describe().event()])
        info = Info.from_event(reply)
        assert info.asr[0].name == info.wake[0].name
        return info.asr[0].name

    with served(models["wake"], "--language=en", "--name", "Küche") as port:
        assert asyncio.run(title(f"tcp://127.0.0.1:{port}")) == "Küche"
    titles = {serve(models["wake"], title) for _ in range(2)}
    assert len(titles) == 2 and all(each.startswith("cam mine") for each in titles)


def test_a_wake_word_that_the_model_lacks_is_logged_once(models, capsys):
    async def scenario(uri):
        for names in (["hey old"], ["hey old", "way out"], ["way out"]):
            await exchange(uri, [Detect(names).event()])

    serve(models["wake"], scenario)
    (line,) = capsys.readouterr().err.splitlines()
    assert "'hey old', which mine does not have" in line


def test_intents_slots_and_vocabularies_are_served(kitchen):
    timer, answer = (scene(0.4, text, 0.6) for text in ("set a timer for ten minutes", "no thanks"))
    events = [
        Describe().event(),
        Transcribe().event(),
        *audio_events(timer.tobytes(), 16000),
        Transcribe(name="kitchen/confirm").event(),
        *audio_events(answer.tobytes(), 16000),
        Transcript("Turn on the kitchen light.", context={"device_id": "7"}).event(),
        Transcript("open the pod bay doors").event(),
    ]
    with served(kitchen) as port:
        info, first, second, intent, unknown = asyncio.run(
            exchange(f"tcp://127.0.0.1:{port}", events)
        )

    info, expected = Info.from_event(info), Recognizer(kitchen).recognize(timer)
    assert [model.name for model in info.asr[0].models] == ["kitchen", "kitchen/confirm"]
    assert info.intent[0].models[0].languages == ["en"]
    assert (first.data["intent"], first.data["slots"]) == ("SetTimer", {"minutes": 10})
    assert first.data["slot_confidences"] == expected.slot_confidences
    assert [each["confidence"] for each in first.data["words"]] == [
        w.confidence for w in expected.words
    ]
    assert second.data["text"] == "no thanks"
    intent = Intent.from_event(intent)
    assert (intent.name, intent.context) == ("TurnOn", {"device_id": "7"})
    slots = {entity.name: entity.value for entity in intent.entities}
    assert slots == {"room": "kitchen", "fade": 0.5, "quiet": True}
    assert NotRecognized.is_type(unknown.type)
