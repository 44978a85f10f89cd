"""cam_mic from blocks to events, against the desktop's listener."""

import ctypes

import numpy as np
import pytest
import soundfile
import soxr

from cam import Recognizer
from tests.adaptation.examples import toy_blob
from tests.boards.support import (
    FIXTURES,
    RATE,
    S24_PACKED,
    WAKE_PHRASE,
    Config,
    listening_blob,
    pointer,
    speech,
    struct,
)

RAM_BYTES = 100_000


class Microphone:
    def __init__(self, helpers, blob, config=None, ring_samples=4000):
        self.c, size = helpers.c, ctypes.c_size_t
        self.blob, self.ram = np.frombuffer(blob, np.uint32), struct(RAM_BYTES)
        self.mic, self.ring, decoder = struct(), np.zeros(ring_samples, np.int16), ctypes.c_void_p()
        where = self.ram, size(RAM_BYTES), ctypes.byref(decoder)
        assert self.c.cam_open(pointer(self.blob), size(len(blob)), *where) == 0
        settings = ctypes.byref(config or Config()), pointer(self.ring), size(ring_samples)
        status = self.c.cam_mic_open(self.mic, decoder, *settings)
        self.status = self.c.cam_mic_status_text(status).decode()
        self.scores = []

    def write(self, data):
        self.c.cam_mic_write(self.mic, bytes(data), ctypes.c_size_t(len(bytes(data))))

    def text(self, room=200):
        buffer = ctypes.create_string_buffer(b"#" * room + b"!")
        text = self.c.cam_mic_text(self.mic, buffer, ctypes.c_size_t(room))
        assert buffer[room] == b"!"
        return text.decode()

    def poll(self):
        while event := self.c.cam_mic_poll(self.mic):
            if self.text():
                self.scores.append(ctypes.c_int64.from_buffer(self.mic).value)
            name = self.c.cam_mic_event_text(event).decode().partition(":")[0]
            yield f"{name} {self.text()}".strip()

    def events(self, data, block_bytes=320):
        data = bytes(data)
        for start in range(0, len(data), block_bytes):
            self.write(data[start : start + block_bytes])
            yield from self.poll()


@pytest.mark.parametrize("block_bytes", [5, 320, 7001])
@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("spot", ["heard oie", "heard iao", "heard oie"]),
        ("wake", [f"woke {WAKE_PHRASE}", "heard iao", "asleep"]),
    ],
)
def test_blocks_of_any_length_give_the_desktops_results(helpers, mode, expected, block_bytes):
    samples = speech(0.3, "oie", 0.5, "aei", "oae", 0.3, "iao", 0.8, "oie", 1)
    frames = np.zeros((len(samples), 2, 3), np.uint8)  # the right channel, in 24 packed bits
    frames[:, 1, 1:] = samples.astype("<i2").view(np.uint8).reshape(-1, 2)
    config = Config(format=S24_PACKED, channels=2, channel=1)
    mic = Microphone(helpers, listening_blob(mode), config)
    assert list(mic.events(frames, block_bytes)) == expected
    assert mic.scores == [r.score for r in Recognizer(listening_blob(mode)).listen([samples])]


@pytest.mark.parametrize("rate", [16000, 44100, 48000])
def test_a_stored_recording_is_heard_from_each_rate(helpers, rate):
    clip = soundfile.read(FIXTURES / "way_out.wav", dtype="int16")[0]
    stream = soxr.resample(np.concatenate([speech(1) // 8, clip, speech(1.5) // 8]), RATE, rate)
    config = Config(rate, gain_db=6, remove_dc=True)
    mic = Microphone(helpers, (FIXTURES / "compact.cam").read_bytes(), config)
    assert list(mic.events(stream // 2 + 9000)) == ["heard way out"]


def test_an_overrun_does_not_join_the_halves_of_two_commands(helpers):
    before, after = speech(0.5, "aei", "eia"), speech("oie", 1)
    joined = Microphone(helpers, toy_blob(loop=True)).events(np.append(before, after))
    assert list(joined) == ["heard aei eia oie"]

    mic = Microphone(helpers, toy_blob(loop=True))
    assert list(mic.events(before)) == []
    mic.write(speech(0.6))  # more than the ring holds
    assert list(mic.poll()) == ["overrun"]
    assert list(mic.events(np.append(speech(0.3), after))) == ["heard oie"]


def test_a_wake_phrase_without_a_command_falls_asleep(helpers):
    events = Microphone(helpers, listening_blob("wake")).events(speech(0.3, "aei", "oae", 7))
    assert list(events) == [f"woke {WAKE_PHRASE}", "asleep"]


def test_a_dead_microphone_is_reported_once_and_a_clipping_one_each_time(helpers):
    mic = Microphone(helpers, listening_blob("wake"), Config(remove_dc=True, settle_ms=100))
    stuck = np.full(16 * RATE, 700, np.int16)
    stuck[:800] = 32767  # while it settles
    assert list(mic.events(stuck)) == ["no signal"]
    hum = 32767 * np.sign(np.sin(np.arange(10 * RATE) / 10))
    assert list(mic.events(hum.astype(np.int16))) == ["clipping"] * 2
    assert list(mic.events(stuck[800:])) == ["clipping", "no signal"]


def test_text_is_cut_between_words(helpers):
    mic = Microphone(helpers, toy_blob(loop=True))
    assert next(mic.events(speech(0.5, "aei", "oie", 1))) == "heard aei oie"
    assert [mic.text(room) for room in (0, 3, 4, 7, 8)] == ["", "", "aei", "aei", "aei oie"]


@pytest.mark.parametrize(
    ("config", "ring_samples", "message"),
    [(Config(4000), 100, "rate"), (Config(gain_db=60), 100, "gain"), (Config(), 1, "ring")],
)
def test_a_bad_setting_is_named(helpers, config, ring_samples, message):
    assert message in Microphone(helpers, toy_blob(), config, ring_samples).status


def test_a_reset_drops_the_backlog_and_the_waking(helpers):
    mic = Microphone(helpers, listening_blob("wake"), ring_samples=3 * RATE)
    assert list(mic.events(speech(1, "aei", "oae", 0.8))) == [f"woke {WAKE_PHRASE}"]
    mic.write(speech("aei", "oae", 0.3, "iao", 1))  # which wraps around the ring's end
    mic.c.cam_mic_reset(mic.mic)
    assert list(mic.events(speech(0.3, "iao", 1))) == []
