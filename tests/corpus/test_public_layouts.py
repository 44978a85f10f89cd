"""Other toolkits' layouts are read rightly or refused, and nothing is skipped without a word."""

import json

import pytest

from cam.corpus.layouts.detect import read_held_out, read_recordings
from cam.corpus.preparation.load import load_corpus
from cam.corpus.transcripts import spelled_as
from cam.corpus.types import Utterance
from cam.errors import CamError
from tests.corpus.test_layouts import lay_out


def audio(*names):
    return dict.fromkeys(names, "")


def rows(root, utterances):
    return [(u.path.relative_to(root).as_posix(), u.text, u.speaker) for u in utterances]


def lines(*objects):
    return "".join(json.dumps(item) + "\n" for item in objects)


LAYOUTS = {
    "LibriSpeech": (
        {"19/198/19-198.trans.txt": "19-198-0 IT'S ON\n"} | audio("19/198/19-198-0.flac"),
        [("19/198/19-198-0.flac", "it's on", "19")],
    ),
    "LibriTTS": (
        {"19/198/19_198.trans.tsv": '19_198_0\t"No. 2"\t"Number two"\n'}
        | audio("19/198/19_198_0.wav"),
        [("19/198/19_198_0.wav", "number two", "19")],
    ),
    "Festvox": (
        {"cmu_us_bdl_arctic/etc/txt.done.data": '( a1 "Go -- \\"on\\"." )\n'}
        | audio("cmu_us_bdl_arctic/wav/a1.wav"),
        [("cmu_us_bdl_arctic/wav/a1.wav", "go on", "bdl")],
    ),
    "LJSpeech": (
        {"metadata.csv": "LJ1|In 1, (say)|In one, (say)\n"} | audio("wavs/LJ1.wav"),
        [("wavs/LJ1.wav", "in one say", "corpus")],
    ),
    "LJSpeech from a spreadsheet": (
        {"metadata.csv": '"LJ1"|"Go on"||\r\n|||\r\n'} | audio("wavs/LJ1.wav"),
        [("wavs/LJ1.wav", "go on", "corpus")],
    ),
    "Piper": (
        {"metadata.csv": "1|ann|Go on.\n"} | audio("wav/1.wav"),
        [("wav/1.wav", "go on", "ann")],
    ),
    "Coqui": (
        {"metadata.csv": "audio_file|text|speaker_name\nwavs/1.wav|Go|ann\n"} | audio("wavs/1.wav"),
        [("wavs/1.wav", "go", "ann")],
    ),
    "VCTK": (
        {"txt/p225/p225_1.txt": "Go.\n"}
        | audio("wav48_x/p225/p225_1_mic1.flac", "wav48_x/p225/p225_1_mic2.flac"),
        [("wav48_x/p225/p225_1_mic1.flac", "go", "p225")],
    ),
    "text files": (
        {"ann/1.txt": "Go [noise]\non", "bob/a.b.lab": "up"} | audio("ann/1.wav", "bob/a.b.wav"),
        [("ann/1.wav", "go on", "ann"), ("bob/a.b.wav", "up", "bob")],
    ),
    "TIMIT": (
        {"TRAIN/DR1/F0/SA1.TXT": "0 46797 Go.", "TEST/DR1/M0/SA1.TXT": "0 46797 Up."}
        | audio("TRAIN/DR1/F0/SA1.WAV", "TEST/DR1/M0/SA1.WAV"),
        [("TRAIN/DR1/F0/SA1.WAV", "go", "TRAIN")],
    ),
    "Hugging Face": (
        {"metadata.csv": "file_name,transcription\ndata/1.wav,Go\n"} | audio("data/1.wav"),
        [("data/1.wav", "go", "")],
    ),
    "Hugging Face in splits": (
        {f"{s}/metadata.jsonl": lines({"file_name": "1.wav", "text": s}) for s in ("train", "test")}
        | audio("train/1.wav", "test/1.wav"),
        [("train/1.wav", "train", "")],
    ),
    "NeMo": (
        {"manifest.json": lines({"audio_filepath": "a/1.wav", "duration": 1.2, "text": "Go"})}
        | audio("a/1.wav"),
        [("a/1.wav", "go", "")],
    ),
    "Common Voice, unsplit": (
        {"validated.tsv": "client_id\tpath\tsentence\nc\t1.mp3\tGo — on\n"} | audio("clips/1.mp3"),
        [("clips/1.mp3", "go on", "c")],
    ),
    "word folders with a list that agrees": (
        {"notes.csv": "file,class\ngo/take1.wav,go\n"} | audio("go/take1.wav", "7/take2.wav"),
        [("7/take2.wav", "7", ""), ("go/take1.wav", "go", "")],
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_read_with_its_transcripts(tmp_path, caplog, name):
    files, expected = LAYOUTS[name]
    lay_out(root := tmp_path / "corpus", files)
    assert rows(root, read_recordings(root).train) == expected
    assert not caplog.text


def test_paths_between_bars_are_a_manifest_even_when_named_as_in_ljspeech(tmp_path):
    lay_out(tmp_path, {"metadata.csv": "wavs/1.wav|go|ann\n"} | audio("wavs/1.wav"))
    assert rows(tmp_path, read_held_out(tmp_path / "metadata.csv")) == [("wavs/1.wav", "go", "ann")]


UNKNOWN_LAYOUTS = {
    "AISHELL": {"transcript/a.txt": "BAC1 go\n"} | audio("wav/train/S0002/BAC1.wav"),
    "VoxForge": {"ann-x/etc/PROMPTS": "ann-x/mfc/a0001 GO\n"} | audio("ann-x/wav/a0001.wav"),
    "L2-ARCTIC": {"ABA/transcript/a1.txt": "go"} | audio("ABA/wav/a1.wav"),
    "TED-LIUM": {"stm/Talk.stm": "Talk 1 ann 0 1 <o> go\n"} | audio("sph/Talk.sph"),
    "speakers' numbers": {"all.txt": "1272-1 GO\n"} | audio("1272/1272-1.flac"),
    "speakers' folders": audio("speaker1/go.wav", "speaker2/go.wav"),
    "splits with no transcripts": audio("train/1.wav", "test/2.wav"),
    "no training split": audio("dev/go/1.wav", "test/go/2.wav"),
    "a list of another name": {"a.csv": "path,text\nann/1.wav,go\n"} | audio("ann/1.wav"),
    "Audacity's labels": {"a.txt": "0.5\t1.25\tgo\n"} | audio("a.wav"),
}


@pytest.mark.parametrize("name", UNKNOWN_LAYOUTS)
def test_speakers_and_containers_never_become_commands(tmp_path, name):
    lay_out(tmp_path, UNKNOWN_LAYOUTS[name])
    with pytest.raises(CamError, match=r"manifest|give that file|no word folders"):
        read_recordings(tmp_path)


KALDI = {"wav.scp": "a a.wav\n", "text": "a go\n"}
CUT = {"id": "c", "start": 0, "recording": {"id": "r", "sources": []}, "supervisions": []}
SAID = {"id": "s", "start": 0, "duration": 1, "text": "go"}
STEREO = {"id": "r", "sources": [{"type": "file", "channels": [0, 1], "source": "a.wav"}]}


def under(folder, files):
    return {f"{folder}/{name}": text for name, text in files.items()}


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        (audio("go/1.wav", "Noise/1.wav"), "rename it _Noise_"),
        (audio("go/1.wav", "unknown/1.wav"), "rename it _unknown_"),
        (audio("go/1.wav", "silence/1.wav"), "rename it _silence_"),
        (audio("go/1.wav", "_old/1.wav"), "such as _old"),
        (audio("go/1.wav", "2.wav"), "such as 2.wav"),
        (audio("go/1.wav", "up/1.mov"), "no audio, such as up"),
        (audio("01/0_01_0.wav", "02/0_02_0.wav"), "speakers' numbers"),
        (audio("ann/take1.wav", "ann/take2.wav") | {"a.txt": "take1 go\ntake2 up"}, "a.txt may"),
        (audio("go/1.wav") | {"validation_list.txt": "go/2.wav"}, "no recording, such as"),
        (audio("train/go/1.wav", "dev/go/2.wav", "test/go/3.wav"), "validate, such as test"),
        (audio("train/go/1.wav", "more/up/2.wav"), "validate, such as more"),
        (audio("train/go/1.wav", "more/go/2.wav"), "if it is a split"),
        (audio("recordings/0_ann_0.wav", "recordings/x.wav"), "x.wav"),
        (KALDI | {"wav.scp": "a a.wav\nb b.wav\n"}, "no line in text, such as b"),
        (under("train", KALDI) | under("train_2", KALDI), "such as train_2"),
        ({"cuts.jsonl": lines(CUT, CUT | {"recording": STEREO, "supervisions": [SAID]})}, "as c"),
        (LAYOUTS["LibriSpeech"][0] | audio("19/198/x.flac"), "no transcript, such as"),
        (
            LAYOUTS["LJSpeech"][0] | {"metadata.csv": "LJ1|a b\nLJ2|c\n"},
            "no audio file, such as LJ2",
        ),
        (LAYOUTS["Festvox"][0] | audio("other/wav/a1.wav"), "other"),
        ({"train.csv": "path,text,start_sample\na.wav,go,800\n"}, "startsample is not used"),
    ],
)
def test_what_is_left_out_or_doubtful_is_named(tmp_path, caplog, files, warning):
    lay_out(tmp_path, files)
    assert read_recordings(tmp_path).train
    assert warning in caplog.text


def test_librispeech_parts_are_splits(tmp_path, caplog):
    for part in ("train-clean-5", "train-other", "dev-clean", "test-clean"):
        lay_out(tmp_path / part, LAYOUTS["LibriSpeech"][0])
    found = read_recordings(tmp_path)
    assert [u.path.parts[-4] for u in found.train] == ["train-clean-5", "train-other"]
    assert [u.path.parts[-4] for u in found.val] == ["dev-clean"]
    assert "test-clean" in caplog.text


def test_marked_folders_are_negatives(tmp_path, caplog):
    lay_out(tmp_path, [f"{word}/{take}.wav" for word in ("go", "zoom_in") for take in range(3)])
    marked = ["_silence_/1.wav", "_unknown_/1.wav", "_background_noise_/1.wav"]
    lay_out(tmp_path, marked)
    corpus = load_corpus({"name": "folder", "root": tmp_path, "language": "en-us"})
    assert rows(tmp_path, corpus.negatives) == [(name, "", "") for name in marked]
    assert {u.text for u in corpus.train + corpus.val} == {"go", "zoom in"}
    assert [u.text for u in read_held_out(tmp_path)].count("") == 2
    assert not caplog.text


def test_fillers_are_not_words_and_alone_make_a_negative(tmp_path):
    texts = ["[noise] Stop <unk>", "!SIL left ++BREATH++", "<sil>", "_unknown_", ""]
    lay_out(tmp_path, {"a.csv": "path,text\n" + "".join(f"a.wav,{text}\n" for text in texts)})
    found = [(u.text, u.negative) for u in read_held_out(tmp_path / "a.csv")]
    assert found == [("stop", False), ("left", False), ("", True), ("", True), ("", False)]


@pytest.mark.parametrize(
    ("text", "vocabulary", "expected"),
    [
        ("zoom in", ["zoom_in", "zoom", "in"], "zoom_in"),
        ("zoom_in", ["zoom in"], "zoom in"),
        ("zoom_in", ["zoom", "in"], "zoom in"),
        ("zoom in", ["zoom in", "zoom_in"], "zoom in"),
        ("now zoom in", ["now", "zoom_in"], "now zoom_in"),
        ("zoom_out", ["zoom in"], "zoom_out"),
        ("işık", ["ışık"], "ışık"),
    ],
)
def test_transcripts_take_the_models_spelling(text, vocabulary, expected):
    assert spelled_as([Utterance(None, text)], vocabulary)[0].text == expected


def test_a_lexicon_with_underscores_still_fits_its_folders(tmp_path):
    lay_out(tmp_path, audio("w/zoom_in/1.wav", "w/zoom_in/2.wav") | {"lex.txt": "zoom_in z i\n"})
    corpus = load_corpus(
        {"name": "folder", "root": tmp_path / "w", "lexicon": tmp_path / "lex.txt"}
    )
    assert corpus.lexicon == {"zoom_in": (("z", "i"),)}


def test_capitals_are_lowered_as_the_language_does(tmp_path):
    lay_out(tmp_path, ["IŞIK/1.wav", "İleri/1.wav"])
    assert [u.text for u in read_held_out(tmp_path, "tr")] == ["ışık", "ileri"]


def spans(path):
    return [(u.start, u.end, u.channel) for u in read_held_out(path)]


@pytest.mark.parametrize(
    ("source", "segment", "expected"),
    [
        ("sph2pipe -f wav -p -c 2 a.sph |", None, (0, None, 1)),
        ("/opt/sph2pipe -c1 -t 1.5:4 'a b.sph'|", None, (1.5, 4, 0)),
        ("sph2pipe -t 10: -c 2 a.sph |", "a 1 2", (11, 12, 1)),
        ("sph2pipe -t :5 a.sph |", "a 1 -1", (1, 5, None)),
        ("a.wav", "a 1 2 1", (1, 2, 1)),
    ],
)
def test_kaldi_channels_and_times_are_obeyed(tmp_path, source, segment, expected):
    lay_out(tmp_path, KALDI | {"wav.scp": f"a {source}\n"})
    if segment:
        lay_out(tmp_path, {"segments": f"a {segment}\n"})
    assert spans(tmp_path) == [expected]


@pytest.mark.parametrize(
    "source",
    ["sph2pipe -s 0:9 a.sph |", "flac -cd --skip=9 a.flac |", "sox a.wav - remix 2 |", "|"],
)
def test_a_kaldi_command_that_changes_the_sound_is_refused(tmp_path, source):
    lay_out(tmp_path, KALDI | {"wav.scp": f"a {source}\n"})
    with pytest.raises(CamError, match="commands are never run"):
        read_recordings(tmp_path)


@pytest.mark.parametrize(
    ("of_cut", "of_supervision", "expected"),
    [(1, 1, 1), (1, [0, 1], 1), ([0, 1], 0, 0), ([0, 1], [1], 1), ([0, 1], [0, 1], None)],
)
def test_lhotse_channels_are_obeyed(tmp_path, of_cut, of_supervision, expected):
    said = SAID | {"channel": of_supervision}
    cut = CUT | {"channel": of_cut, "recording": STEREO, "supervisions": [said]}
    lay_out(tmp_path, {"cuts.jsonl": lines(cut)})
    assert spans(tmp_path) == [(0, 1, expected)]


def test_lhotse_channels_in_files_of_their_own(tmp_path):
    sources = [{"type": "file", "channels": [n], "source": f"{n}.wav"} for n in (0, 1)]
    said = [SAID | {"recording_id": "r", "channel": channel} for channel in (1, 2)]
    files = {"recordings.jsonl": lines({"id": "r", "sources": sources})}
    lay_out(tmp_path, files | {"supervisions.jsonl": lines(said[0])})
    assert [(u.path.name, u.channel) for u in read_held_out(tmp_path)] == [("1.wav", None)]
    lay_out(tmp_path, {"supervisions.jsonl": lines(said[1])})
    with pytest.raises(CamError, match="no channel 2"):
        read_held_out(tmp_path)


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("channel", ["2", "left", "B", ""], [(0, None, c) for c in (1, 0, 1, None)]),
        ("channel", ["0", "1"], [(0, None, 0), (0, None, 1)]),
        ("channel", ["radio"], [(0, None, None)]),
        ("offset,duration", ["1.5,2"], [(1.5, 3.5, None)]),
        ("duration", ["2"], [(0, None, None)]),
        ("Start (ms),End (ms)", ["500,1250"], [(0.5, 1.25, None)]),
    ],
)
def test_a_manifests_channels_and_times(tmp_path, columns, cells, expected):
    text = "\n".join([f"path,text,{columns}", *(f"a.wav,go,{cell}" for cell in cells)])
    lay_out(tmp_path, {"a.csv": text})
    assert spans(tmp_path / "a.csv") == expected


def test_the_config_chooses_a_channel_where_the_corpus_names_none(tmp_path):
    lay_out(tmp_path, {"a.csv": "path,text,channel\na.wav,go,1\nb.wav,go,\n"})
    config = {"name": "manifest", "train": tmp_path / "a.csv", "language": "en-us"}
    corpus = load_corpus(config | {"channel": "right"})
    assert {u.path.name: u.channel for u in corpus.train + corpus.val} == {"a.wav": 0, "b.wav": 1}
    with pytest.raises(CamError, match=r"data\.channel"):
        load_corpus(config | {"channel": 0})
