"""What `en` obeys through a listener: on a synthetic voice, and on real speech.

The limits on real speech lie a few points beyond today's figures, so a worse model fails them.
"""

import csv

import numpy as np
import pytest
import soxr

from cam import Recognizer
from cam.audio.files import audio_files, read_audio
from cam.corpus.layouts.manifest import read_manifest
from cam.errors import CamError
from cam.evaluation.error_rates import score
from cam.language import espeak
from cam.packing.phrases import with_timing
from cam.recognizer import read_blob
from cam.results import Word
from cam.vocabulary.compiler import Request, compile_blob
from cam.vocabulary.phrases import compile_waking
from cam.vocabulary.source import Source

RATE = 16000
TEN_WORDS = "yes\nno\nup\ndown\nleft\nright\non\noff\nstop\ngo"
LAMP = "dim the lamp\ndim the lamp in the kitchen\nopen the gate"
GARAGE = "public <s> = open the garage door {door};"


def spoken(*items):
    """Texts by a synthetic voice, with a pause wherever a number gives its seconds."""
    pieces = []
    for item in items:
        if isinstance(item, str):
            speech = np.frombuffer(espeak.synthesise(item, "en-us", 140, 50, 50), np.int16)
            pieces.append(soxr.resample(np.trim_zeros(speech) / 2, espeak.SAMPLE_RATE, RATE))
        else:
            pieces.append(np.zeros(round(item * RATE)))
    stream = np.concatenate(pieces)
    return (stream + np.random.default_rng(0).normal(0, 20, len(stream))).astype(np.int16)


@pytest.fixture
def compiled(tmp_path):
    def compile_with(text, wake=None):
        (tmp_path / "task").write_text(text)
        request = Request(**{"grammar" if "<" in text else "words": tmp_path / "task"})
        source = Source(read_blob("en"))
        return (
            compile_waking(source, request, [wake]) if wake else compile_blob(source, request)
        ).blob

    return compile_with


def texts(recognizer, samples):
    return [result.text for result in recognizer.listen([samples])]


def seconds_to_report(recognizer, text):
    listener, samples = recognizer.listener(), spoken(1, text, 3)
    starts = range(0, len(samples), 320)
    reported = next(start for start in starts if listener.push(samples[start : start + 320]))
    return 3 - (len(samples) - reported - 320) / RATE


def test_a_sentence_that_can_go_on_waits_for_the_pause(compiled):
    recognizer = Recognizer(compiled(LAMP))
    samples = spoken(1, "dim the lamp", 0.4, "in the kitchen", 1)
    assert texts(recognizer, samples) == ["dim the lamp in the kitchen"]
    assert seconds_to_report(recognizer, "open the gate") < 0.5
    assert 0.7 < seconds_to_report(recognizer, "dim the lamp") < 1.1
    recognizer.pause = 0.2
    assert texts(recognizer, samples) == ["dim the lamp"]


def test_the_pause_and_the_window_are_stored_and_can_be_changed(compiled):
    blob = with_timing(compiled(LAMP, wake="computer"), 1.5, 1.0)
    late = spoken(1, "computer", 2, "open the gate", 1)
    for engine in ("c", "numpy"):
        recognizer = Recognizer(blob, engine)
        assert (recognizer.pause, recognizer.window) == (1.5, 1.0)
        assert texts(recognizer, late) == ["computer"]
    assert texts(Recognizer(blob, window=4), late) == ["computer", "open the gate"]
    with pytest.raises(CamError, match=r"the pause is 0\.01, and must be from 0\.1 to 10 seconds"):
        Recognizer(blob, pause=0.01)


@pytest.mark.parametrize("before", ["um", "uh", "how can i help"])
def test_what_is_rejected_does_not_use_up_a_waking(compiled, before):
    samples = spoken(1, "computer", 0.2, before, 0.4, "stop", 1)
    assert texts(Recognizer(compiled(TEN_WORDS, wake="computer")), samples) == ["computer", "stop"]


def test_a_word_that_was_not_said_is_doubted_and_rejects_its_sentence(compiled):
    blob = compiled("unlock the garage door\nunlock the kitchen door")
    wrong, right = (spoken(1, f"unlock the {door} door", 1) for door in ("office", "garage"))
    assert texts(Recognizer(blob), right) == ["unlock the garage door"]
    assert texts(Recognizer(blob), wrong) == []
    confidences = [word.confidence for word in Recognizer(blob, threshold=0).recognize(wrong).words]
    assert np.argmin(confidences) == 2


def test_a_joining_word_may_go_unsaid(compiled):
    recognizer = Recognizer(compiled(GARAGE))
    for said in ("open the garage door", "open garage door"):
        assert texts(recognizer, spoken(1, said, 1)) == ["open the garage door"]


@pytest.mark.parametrize("verb", ["lock", "paint", "fix", "close"])
def test_a_word_with_no_rival_must_still_be_heard(compiled, verb):
    assert texts(Recognizer(compiled(GARAGE)), spoken(1, f"{verb} the garage door", 1)) == []


@pytest.mark.parametrize("verb", ["close", "shut", "stop"])
def test_a_listed_rival_keeps_a_near_word_from_being_obeyed(compiled, verb):
    said = f"{verb} the garage door"
    recognizer = Recognizer(compiled(f"open the garage door\n{said}"))
    assert texts(recognizer, spoken(1, said, 1)) == [said]


def test_a_rival_that_leaves_the_tags_the_same_does_not_count(compiled):
    samples = spoken(1, "paint it gray", 1)
    same, other = (
        Recognizer(compiled(f"public <s> = paint it (gray {{a}} | grey {{{tag}}});"), threshold=0)
        for tag in "ab"
    )
    assert other.recognize(samples).confidence <= 0.5 < same.recognize(samples).confidence


def test_the_filler_does_not_swallow_dictation(tmp_path):
    said = "seven green boats sail down the river past nine small houses"
    unigrams = ["-99 <s>", "-1 </s>", *(f"-3 {word}" for word in sorted({*said.split()}))]
    header = ["\\data\\", f"ngram 1={len(unigrams)}", "\\1-grams:"]
    (tmp_path / "lm.arpa").write_text("\n".join([*header, *unigrams, "\\end\\"]))
    blob = compile_blob(Source(read_blob("en")), Request(lm=tmp_path / "lm.arpa")).blob
    heard = Recognizer(blob).recognize(spoken(0.5, said, 0.5)).text
    assert score([said], [heard]).word_error < 30


def test_a_word_unpacks_into_three_values_and_has_a_confidence():
    word = Word("on", 1.0, 1.5, 0.25)
    assert (*word, word._replace(end=2.0).confidence) == ("on", 1.0, 1.5, 0.25)
    assert word._asdict() == {"word": "on", "start": 1.0, "end": 1.5, "confidence": 0.25}


def test_real_words_are_obeyed_and_others_are_not(compiled, data_root):
    recognizer, clips = (
        Recognizer(compiled(TEN_WORDS)),
        read_manifest(data_root / "english/words.csv"),
    )
    heard = [(clip.text, texts(recognizer, clip.read(RATE))) for clip in clips[::6]]
    assert np.mean([found == [text] for text, found in heard if text]) > 0.82
    assert np.mean([bool(found) for text, found in heard if not text]) < 0.08


def test_real_orders_give_their_tags(compiled, data_root):
    english = data_root / "english"
    recognizer, right = Recognizer(compiled((english / "orders.gram").read_text())), []
    with (english / "orders.csv").open() as file:
        for row in list(csv.DictReader(file))[::3]:
            results = list(recognizer.listen([read_audio(english / row["path"], RATE)]))
            wanted = {
                f"{slot}={row[slot]}" for slot in ("size", "roast", "shots", "drink") if row[slot]
            }
            right.append(len(results) == 1 and wanted <= set(results[0].tags))
    assert np.mean(right) > 0.8


def test_a_real_wake_word_wakes_its_phrase_and_not_a_longer_one(compiled, data_root):
    paths = audio_files(data_root / "english/wake/computer")[::3]
    clips = [np.pad(read_audio(path, RATE), (RATE, 0)) for path in paths]

    def woken_share(phrase):
        recognizer = Recognizer(compiled(TEN_WORDS, wake=phrase))
        return np.mean([phrase in texts(recognizer, clip) for clip in clips])

    assert woken_share("computer") > 0.85 and woken_share("hey computer") < 0.15
