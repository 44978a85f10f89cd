import random

import pytest

from cam.language.grammar import Grammar, WordArc, sentence_list
from cam.language.idle_words import JOINING_WORDS, idle_words
from cam.recognizer import read_blob
from cam.vocabulary.compiler import Request, compile_blob
from cam.vocabulary.source import Source


@pytest.mark.parametrize(
    ("sentences", "idle"),
    [
        (["turn on the light", "make a cup of tea"], {"the", "a", "of"}),
        (["open gate a", "open a gate"], set()),
        (["call me", "you"], set()),
    ],
)
def test_a_joining_word_is_idle_unless_it_can_end_a_sentence(sentences, idle):
    assert idle_words(sentence_list(text.split() for text in sentences)) == idle


def test_a_word_with_a_tag_or_before_an_optional_end_is_not_idle():
    arcs = (
        WordArc(0, 1, "some", tags=("amount",)),
        WordArc(1, 2, "of"),
        WordArc(2, 3, "it"),
        WordArc(3, 4, "now"),
        WordArc(3, 4, None),
    )
    assert idle_words(Grammar(arcs, {4: 0.0})) == {"of"}


def test_every_sentence_keeps_a_word_that_must_be_heard():
    rng, words = random.Random(0), [*sorted(JOINING_WORDS)[:6], "go"]
    for _ in range(100):
        sentences = [rng.choices(words, k=rng.randint(1, 4)) for _ in range(3)]
        idle = idle_words(sentence_list(sentences))
        assert not any(idle.issuperset(sentence) for sentence in sentences)


def test_of_is_compiled_as_idle_where_it_ends_a_tagged_phrase(tmp_path):
    rule = "public <g> = (a bit of {little} | lots of {much} | some {any}) milk;"
    (path := tmp_path / "milk.gram").write_text(f"#JSGF V1.0;\ngrammar g;\n{rule}\n")
    model = Source(compile_blob(Source(read_blob("en")), Request(grammar=path)).blob).model
    rivals = zip(model.words, model.graph.word_table.rivals, strict=True)
    assert {word for word, bits in rivals if bits} == {"bit", "lots", "some", "milk"}
