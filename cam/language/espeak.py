"""Pronunciations and synthetic speech from espeak-ng.

espeak-ng is under the GPL. It is loaded only when asked for, and none of it goes into a blob or
firmware. It keeps global state, so these functions are for one thread at a time.
"""

import ctypes
import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from cam.errors import CamError
from cam.language.lexicon import Lexicon, Pronunciation

SAMPLE_RATE = 22050

_SYNCHRONOUS = _UTF8 = _BY_CHARACTER = _RATE = 1
_PITCH, _RANGE = 3, 4
_IPA_WITH_BARS = 2 | ord("|") << 8
_NOT_A_SOUND = re.compile(r"\([a-z-]+\)|[ˈˌ\d-]")  # changes of language, stress, tones, liaison
_Callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)


class _Voice(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("languages", ctypes.c_char_p),
        ("identifier", ctypes.c_char_p),
        ("traits", ctypes.c_ubyte * 4),
        ("score", ctypes.c_int),
        ("spare", ctypes.c_void_p),
    )


def pronounce(words: Iterable[str], language: str) -> Lexicon:
    """IPA phones, without stress or tone, for each word. Numerals are read out in the language."""
    wanted = _Voice(languages=language.lower().replace("_", "-").encode(errors="replace"))
    if not language or _library().espeak_SetVoiceByProperties(ctypes.byref(wanted)):
        close = get_close_matches(language.lower(), _languages(), n=1, cutoff=0.5)
        code = _languages()[close[0]] if close else "en-us"
        raise CamError(f"espeak-ng has no language {language!r}; give a code such as {code}")
    lexicon: Lexicon = {word: (_phones(word),) for word in words}
    if mute := [word for word, (phones,) in lexicon.items() if not phones]:
        raise CamError(f"espeak-ng cannot say {mute[0]!r} in {language}; put it in a lexicon")
    return lexicon


def variants() -> list[str]:
    """The names that may follow a language, as in en-us+f3."""
    import espeakng_loader

    return sorted(file.name for file in Path(espeakng_loader.get_data_path()).glob("voices/!v/*"))


def synthesise(text: str, voice: str, words_per_minute: int, pitch: int, melody: int) -> bytes:
    """Native int16 samples at SAMPLE_RATE. Pitch and melody run from 0 to 100.

    They also depend a little on what the process has synthesised before.
    """
    library = _library()
    if library.espeak_SetVoiceByName(voice.encode()):
        raise CamError(f"espeak-ng has no voice {voice!r}")
    chunks = []

    @_Callback
    def collect(samples: int, count: int, _events: int) -> int:
        chunks.append(ctypes.string_at(samples, 2 * count) if count > 0 else b"")
        return 0

    library.espeak_SetSynthCallback(collect)
    library.espeak_ng_SetRandSeed(ctypes.c_long(1))
    for parameter, value in ((_RATE, words_per_minute), (_PITCH, pitch), (_RANGE, melody)):
        library.espeak_SetParameter(parameter, value, 0)
    data = text.encode()
    size = ctypes.c_size_t(len(data) + 1)
    library.espeak_Synth(data, size, 0, _BY_CHARACTER, 0, _UTF8, None, None)
    return b"".join(chunks)


@cache
def _library() -> ctypes.CDLL:
    import espeakng_loader

    library = ctypes.CDLL(espeakng_loader.get_library_path())
    data = espeakng_loader.get_data_path()
    library.espeak_ng_InitializePath(data.encode())
    if library.espeak_ng_Initialize(None) or library.espeak_ng_InitializeOutput(
        _SYNCHRONOUS, 0, None
    ):
        raise CamError(f"{data}: espeak-ng cannot load its data; try installing at a shorter path")
    library.espeak_TextToPhonemes.restype = ctypes.c_char_p
    library.espeak_ListVoices.restype = ctypes.POINTER(ctypes.POINTER(_Voice))
    return library


def _phones(word: str) -> Pronunciation:
    text = ctypes.create_string_buffer(word.encode(errors="replace"))
    rest = ctypes.c_void_p(ctypes.addressof(text))
    clauses = []
    while rest.value:
        clauses.append(_library().espeak_TextToPhonemes(ctypes.byref(rest), _UTF8, _IPA_WITH_BARS))
    ipa = unicodedata.normalize("NFC", b" ".join(filter(None, clauses)).decode(errors="ignore"))
    return tuple(_NOT_A_SOUND.sub("", ipa).replace("|", " ").split())


@cache
def _languages() -> dict[str, str]:
    """Each language's code, by its name and by itself."""
    codes = {}
    for voice in _library().espeak_ListVoices(None):
        if not voice:
            break
        code = voice.contents.languages[1:].decode()  # after a byte of priority
        codes[code] = codes[voice.contents.name.decode().lower()] = code
    return codes
