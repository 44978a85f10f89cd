import gzip

import pytest

from cam.errors import CamError
from cam.language import textfile
from cam.language.textfile import read_lines

LINES = ["path,text", "a.wav,arrêt", "b.wav,zurück"]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"],
)
def test_any_encoding_and_line_end_gives_the_same_lines(tmp_path, encoding, end):
    (file := tmp_path / "list").write_bytes(end.join(LINES).encode(encoding))
    assert read_lines(file) == LINES


@pytest.mark.parametrize(
    ("word", "page"),
    [
        ("стоп", "cp1251"),
        ("توقف", "cp1256"),
        ("打开", "gbk"),
        ("włącz", "cp1250"),
        ("はい", "cp932"),
    ],
)
def test_a_code_page_is_told_by_the_names_of_files_or_not_at_all(tmp_path, caplog, word, page):
    (file := tmp_path / "list").write_bytes(f"path,text\n{word}/1.wav,{word}".encode(page))
    with pytest.raises(CamError, match=r"line 2: not UTF-8"):
        read_lines(file)
    (tmp_path / word).mkdir()
    assert read_lines(file)[1] == f"{word}/1.wav,{word}"
    assert word in caplog.text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04sheet", "office document"),
        (bytes(range(256)), "not a text file"),
        ("abc".encode("utf-16")[:-1], "damaged UTF-16"),
        (gzip.compress(b"abc" * 99)[:-9], "cannot read"),
        (gzip.compress(b"a" * 2000), "limit"),
    ],
    ids=["spreadsheet", "binary", "half a character", "cut short", "too large"],
)
def test_what_is_not_text_is_named(tmp_path, monkeypatch, data, cause):
    monkeypatch.setattr(textfile, "MAX_TEXT_BYTES", 1000)
    (file := tmp_path / "list").write_bytes(data)
    with pytest.raises(CamError, match=f"list: .*{cause}"):
        read_lines(file)
