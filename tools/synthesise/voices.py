"""The speech synthesisers: Piper, which is given CMUdict's phones, and Flite."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Protocol

import numpy as np
import onnxruntime
import soundfile
from huggingface_hub import hf_hub_download

from cam.language.english.dictionary import with_stress
from tools.synthesise.clips import Audio

PIPER_VOICES = ("john", "ljspeech")  # Both were trained on public-domain recordings.
FLITE_VOICES = ("awb", "kal16", "rms", "slt")

DURATION_SCALES = (0.9, 1.45)
FLITE_PITCH_SCALES = (0.8, 1.3)
PIPER_NOISE_SCALES = (0.5, 0.8)
PIPER_DURATION_NOISE = 0.7

_IPA = {
    "AA": "ɑː", "AE": "æ", "AH": "ʌ", "AH0": "ə", "AO": "ɔː", "AW": "aʊ", "AY": "aɪ", "EH": "ɛ",
    "ER": "ɜː", "ER0": "ɚ", "EY": "eɪ", "IH": "ɪ", "IY": "iː", "IY0": "i", "OW": "oʊ", "OY": "ɔɪ",
    "UH": "ʊ", "UW": "uː", "CH": "tʃ", "DH": "ð", "G": "ɡ", "HH": "h", "JH": "dʒ", "NG": "ŋ",
    "R": "ɹ", "SH": "ʃ", "TH": "θ", "Y": "j", "ZH": "ʒ",
}  # fmt: skip
_STRESS_MARKS = {"1": "ˈ", "2": "ˌ"}


class Voice(Protocol):
    """A speech synthesiser with one speaker."""

    name: str

    def say(self, words: list[str], ending: str, rng: np.random.Generator) -> tuple[Audio, int]:
        """Return the samples and their rate, at a random tempo."""


class PiperVoice:
    """One of Piper's American voices of medium quality."""

    def __init__(self, speaker: str) -> None:
        self.name = f"piper-{speaker}"
        model = f"en/en_US/{speaker}/medium/en_US-{speaker}-medium.onnx"
        config = Path(hf_hub_download("rhasspy/piper-voices", f"{model}.json"))
        self._config = json.loads(config.read_text(encoding="utf-8"))
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        self._session = onnxruntime.InferenceSession(
            hf_hub_download("rhasspy/piper-voices", model), options
        )

    def say(self, words: list[str], ending: str, rng: np.random.Generator) -> tuple[Audio, int]:
        """Return the samples and their rate, at a random tempo."""
        spoken = " ".join(to_ipa(with_stress(word)[0]) for word in words) + ending
        symbols = "_".join(f"^{spoken}$")  # Piper's start, padding and end symbols
        ids = [self._config["phoneme_id_map"][symbol][0] for symbol in symbols]
        noise, duration = rng.uniform(*PIPER_NOISE_SCALES), rng.uniform(*DURATION_SCALES)
        inputs = {
            "input": np.array([ids], np.int64),
            "input_lengths": np.array([len(ids)], np.int64),
            "scales": np.array([noise, duration, PIPER_DURATION_NOISE], np.float32),
        }
        return self._session.run(None, inputs)[0].ravel(), self._config["audio"]["sample_rate"]


class FliteVoice:
    """One of the voices built into the program flite."""

    def __init__(self, speaker: str) -> None:
        self.name = f"flite-{speaker}"
        self._speaker = speaker

    def say(self, words: list[str], ending: str, rng: np.random.Generator) -> tuple[Audio, int]:
        """Return the samples and their rate, at a random tempo and pitch."""
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "clip.wav"
            command = ["flite", "-voice", self._speaker, "-t", " ".join(words) + ending]
            command += ["--setf", f"duration_stretch={rng.uniform(*DURATION_SCALES)}"]
            command += ["--setf", f"f0_shift={rng.uniform(*FLITE_PITCH_SCALES)}"]
            subprocess.run([*command, "-o", str(file)], check=True)
            samples, rate = soundfile.read(file, dtype="float32")
        return samples, rate


def to_ipa(phones: tuple[str, ...]) -> str:
    """Write ARPAbet phones in the symbols that Piper's voices were trained on."""
    symbols = ""
    for phone in phones:
        base = phone.rstrip("012")
        symbols += _STRESS_MARKS.get(phone[-1], "")
        symbols += _IPA.get(phone) or _IPA.get(base) or base.lower()
    return symbols
