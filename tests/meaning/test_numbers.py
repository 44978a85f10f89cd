"""Built-in numbers, against the Unicode CLDR's spelling of them."""

import random

import pytest
from unicode_rbnf import FormatPurpose, RbnfEngine

from cam.errors import CamError
from cam.language.intents.numbers import number_slot, parse_range
from cam.language.intents.other_numbers import number_words
from cam.language.intents.tree import Kind, node, nodes_of, sentences_of, words_of
from cam.packing.meaning import meanings_of
from cam.reference.meaning.matching import understand
from tests.meaning.support import Understanding, compiled, english, sentences


def reader(notation, language=None):
    """Gives the tree of a range, and a function from words to their number or None."""
    root = node(Kind.INTENT, "Do", number_slot("n", parse_range(notation), language))
    words = words_of(root)
    meanings = meanings_of(root, ["Do"], words, {})

    def value(said):
        if not set(said) <= set(words):
            return None
        meaning = understand(meanings, words, [words.index(word) for word in said])
        return meaning and meaning.values["n"]

    return root, value


def spelled(number, purpose=FormatPurpose.CARDINAL):
    text = RbnfEngine.for_language("en").format_number(number, purpose).text
    return text.replace("-", " ").split()


@pytest.mark.parametrize("seed", range(12))
def test_a_range_holds_its_numbers_and_no_others(seed):
    rng = random.Random(seed)
    size = 10 ** rng.randint(1, 9)
    first, step = rng.randint(-size, size), rng.choice([1, 1, 5, 100] + [7] * (size < 10**5))
    numbers = range(first, first + rng.randint(1, size), step)
    _, value = reader(f"{first}..{numbers.stop - 1},{step}")
    edges = [first - 1, first, numbers[-1], numbers.stop]
    for number in edges + [rng.choice(numbers) + rng.choice([0, 0, 1]) for _ in range(40)]:
        assert value(spelled(number)) == (number if number in numbers else None)


def test_every_reading_of_a_range_has_a_value_inside_it():
    root, value = reader("95..1205,5")
    assert {value(words) for words in sentences_of(root)} == set(range(95, 1206, 5))


def test_ordinals():
    _, value = reader("1st..1200th")
    for number in [*range(1, 125), 200, 1000, 1001, 1200]:
        assert value(spelled(number, FormatPurpose.ORDINAL)) == number
    assert value(["twenty", "one"]) is None


@pytest.mark.parametrize(
    ("notation", "text", "expected"),
    [
        ("0..9999", "a hundred and five", 105),
        ("0..9999", "three fifty", 350),
        ("0..9999", "nineteen oh five", 1905),
        ("0..9999", "twenty seven hundred", 2700),
        ("0..9999", "two thousand and twelve", 2012),
        ("0..9999", "two thousand a hundred", None),
        ("0%..100%", "hundred percent", 100),
        ("0%..100%", "fifty", None),
        ("-5..30,0.5", "two and a half", 2.5),
        ("-5..30,0.5", "half", 0.5),
        ("-5..30,0.5", "minus four point five", -4.5),
        ("-5..30,0.5", "minus five point five", None),
        ("-5..30,0.5", "thirty and a half", None),
        ("-5..30,0.5", "thirty", 30),
        ("35..42,0.1", "thirty seven point two", 37.2),
        ("0000..9999", "oh zero four two", "0042"),
        ("0000..9999", "four two", None),
        ("0000000000..9999999999", "five " * 9 + "one", "5555555551"),
    ],
)
def test_usual_readings(notation, text, expected):
    found = reader(notation)[1](text.split())
    assert (found, type(found)) == (expected, type(expected))


@pytest.mark.parametrize(("language", "last"), [("fr", 300), ("nl", 1100), ("ru", 80), ("zh", 300)])
def test_other_languages(language, last):
    _, value = reader(f"0..{last}", language)
    for number in [0, 1, 21, 71, last, *random.Random(0).sample(range(last), 20)]:
        assert value(number_words(number, language, in_parts=last > 250)[0]) == number


def test_german_numbers_are_written_as_germans_do():
    assert reader("0..99", "de")[1](["einundzwanzig"]) == 21
    assert reader("0..19999", "de")[1](["zwölf", "tausend", "drei", "hundert", "vier"]) == 12304


def test_a_range_costs_what_rules_do():
    assert len(nodes_of(reader("0..999999999")[0])) < 250
    grammar = "#JSGF V1.0;\npublic <n> = " + " | ".join(map(str, range(10_000))) + ";\n"
    said = Understanding(grammar, kind="grammar")
    assert len(said.blob) - len(english().blob) < 6000
    assert said.slots("one thousand two hundred thirty four") == {"n": 1234}


@pytest.mark.parametrize("notation", ["9..1", "1..9,0", "0..9999999999", "0..999999999,7"])
def test_a_range_that_cannot_be_is_refused_by_line(notation):
    with pytest.raises(CamError, match=r"a\.yaml, line 5: "):
        compiled(sentences(f"go {{{notation}:n}}"))
