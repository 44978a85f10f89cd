from pathlib import Path

import numpy as np

from tools.transcribe import GAP_S, WINDOW_S, Clip, Segment, parted, trimmed, windows


def clip(name, seconds):
    return Clip(Path(name), np.zeros(round(16000 * seconds), np.float32))


def test_windows_keep_the_order_and_leave_out_only_what_cannot_fit():
    lengths = np.random.default_rng(0).uniform(0.5, 32, 60)
    clips = [clip(str(number), seconds) for number, seconds in enumerate(lengths)]
    groups = list(windows(clips))
    assert [c.path for g in groups for c in g] == [c.path for c in clips if c.seconds <= WINDOW_S]
    assert all(0 < sum(c.seconds + GAP_S for c in g) <= 30 for g in groups)


def test_a_clip_gets_its_own_words_or_none():
    group = [clip(name, 3) for name in "abcdefg"]
    segments = [
        Segment(0, 2, " The first,"),
        Segment(2, 4.2, " in two parts."),
        Segment(4.2, 10.4, " Two share this. Each has a sentence."),
        Segment(10.5, 17.5, " Nothing tells where these two part"),
        Segment(17.5, 21, " again" * 30),
    ]
    assert parted(group, segments) == {
        Path("a"): "The first, in two parts.",
        Path("b"): "Two share this.",
        Path("c"): "Each has a sentence.",
    }


def test_trimming_keeps_the_sound_and_a_margin():
    sound = np.random.default_rng(0).normal(size=16000)
    kept = trimmed(np.pad(sound, 32000))
    assert np.count_nonzero(kept) == len(sound) and 20000 < len(kept) < 24000
    assert len(trimmed(np.zeros(5))) == 5
