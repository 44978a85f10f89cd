"""Compiling templates, speaking sentences, and asking the C runtime what words mean."""

import ctypes
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.meaning import common
from benchmarks.meaning.home import acceptor_of
from cam import Recognizer
from cam.recognizer import read_blob
from cam.reference import Model
from cam.reference.meaning.matching import understand
from cam.reference.meaning.results import typed_words
from cam.runtime import Decoder
from cam.runtime.library import CResult, library
from cam.vocabulary.compiler import Request, compile_blob
from cam.vocabulary.source import Source


@cache
def english(name="en-small"):
    return Source(read_blob(name), name)


def compiled(*texts, source=None, kind="intents", **options):
    with TemporaryDirectory() as folder:
        paths = [Path(folder, f"{'abc'[i]}.yaml") for i in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        request = Request(**{kind: paths if kind == "intents" else paths[0]}, **options)
        return compile_blob(source or english(), request)


def sentences(*templates, more=""):
    """A file in Home Assistant's format, with one intent. Its first sentence is on line 5."""
    lines = "".join(f'          - "{template}"\n' for template in templates)
    return f"intents:\n  Do:\n    data:\n      - sentences:\n{lines}{more}"


speak = cache(common.speak)


class CSlot(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_char_p) for name in ("name", "text")),
        ("value", ctypes.c_int32),
        *((name, ctypes.c_uint16) for name in ("index", "confidence_q15")),
        *((name, ctypes.c_uint8) for name in ("type", "decimals", "first_word", "word_count")),
        ("digits", ctypes.c_char * 16),
    )


class CMeaning(ctypes.Structure):
    _fields_ = (("intent", ctypes.c_char_p), ("index", ctypes.c_uint32), ("count", ctypes.c_uint32))


def c_understand(decoder, said, confidence_q15=0):
    """The intent and the slots' structs, or None."""
    words = np.array([(word, 0, 0) for word in said], np.uint32)
    meaning, slots, size = CMeaning(), (CSlot * 32)(), ctypes.c_size_t
    result = ctypes.byref(CResult(0, confidence_q15, len(said)))
    given = (result, ctypes.c_void_p(words.ctypes.data), size(len(said)), ctypes.byref(meaning))
    if not library().cam_understand(decoder._handle, *given, slots, size(len(slots))):
        return None
    return meaning.intent.decode(errors="replace"), slots[: meaning.count]


def assert_c_agrees(decoder, model, said):
    expected, found = understand(model.meanings, model.words, said), c_understand(decoder, said)
    assert (expected is None) == (found is None)
    if expected:
        numbers = ("index", "type", "value", "decimals", "first_word", "word_count")
        assert found[0] == expected.intent
        assert {
            s.name.decode(errors="replace"): (
                s.text.decode(errors="replace"),
                s.digits.decode(),
                *(getattr(s, n) for n in numbers),
            )
            for s in found[1]
        } == {
            name: (s.text, s.digits, *(getattr(s, n) for n in numbers))
            for name, s in expected.slots.items()
        }


class Understanding:
    """Gives a typed sentence's intent and slots, after checking the graph and the C runtime."""

    def __init__(self, *texts, **options):
        self.blob, self.warnings = compiled(*texts, **options)
        self.recognizer, self.model = Recognizer(self.blob), Model.load(self.blob)
        self.decoder, self.accepts = Decoder(self.blob), acceptor_of(self.model)

    def __call__(self, text):
        result = self.recognizer.interpret(text)
        if result.intent is None:
            return None
        said = typed_words(self.model, text)
        assert self.accepts(said), text
        assert_c_agrees(self.decoder, self.model, said)
        return result.intent, result.slots

    def slots(self, text):
        return (self(text) or (None, None))[1]
