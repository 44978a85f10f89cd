import pytest

from cam.errors import CamError
from cam.language.espeak import pronounce


def test_phones_are_ipa_without_stress_or_language_marks():
    assert pronounce(["stop"], "en-US") == {"stop": (("s", "t", "ɑː", "p"),)}
    assert pronounce(["cool"], "de") == {"cool": (("k", "uː", "l"),)}


@pytest.mark.parametrize(
    ("language", "numeral", "spelled"), [("en-gb", "25", "twenty five"), ("de", "12", "zwölf")]
)
def test_numerals_are_spelled_out(language, numeral, spelled):
    lexicon = pronounce([numeral, spelled], language)
    assert lexicon[numeral] == lexicon[spelled]


def test_a_language_given_by_name_gets_its_code():
    with pytest.raises(CamError, match=r"'german'.* such as de$"):
        pronounce(["ja"], "german")


def test_a_word_without_sounds_is_named():
    with pytest.raises(CamError, match="cannot say '--'"):
        pronounce(["go", "--"], "en")
