"""Sentences that a model's grammar accepts, to show users what can be said."""

import random
from collections import defaultdict
from itertools import islice, pairwise, zip_longest

from cam.language.english.dictionary import with_stress
from cam.language.english.reading import readings
from cam.reference import Model

_ATTEMPTS = 500
_MAX_STEPS = 40  # of a walk, with its epsilons; a longer one is given up
_WAYS_PER_SENTENCE = 4  # that are followed at once, since tags and options make ways part
_OPENING_WORDS = 2  # by which examples are told to be of different kinds
_COST_Q4_PER_BIT = 16
_ARTICLES = {"a", "an"}

# For each node, the least cost of each (next node, word). The word is None for an epsilon.
_Choices = dict[int, dict[tuple[int, int | None], int]]


def all_sentences(model: Model, most: int) -> list[str] | None:
    """List every sentence, or return None if there are more than `most`, as a loop gives."""
    choices, end = _choices(model), model.graph.nodes
    sentences: set[str] = set()
    unfinished: set[tuple[int, str]] = {(0, "")}  # a node, and the words that lead to it
    for _ in range(_MAX_STEPS):
        longer = set()
        for node, text in unfinished:
            for target, word in choices[node]:
                longer.add((target, text if word is None else f"{text} {model.words[word]}"))
            if len(longer) > _WAYS_PER_SENTENCE * most:
                return None
        sentences |= {text.strip() for node, text in longer if node == end and text}
        unfinished = {(node, text) for node, text in longer if node != end}
        if not unfinished:
            return sorted(sentences) if len(sentences) <= most else None
    return None


def example_sentences(model: Model, count: int) -> list[str]:
    """Draw up to `count` sentences that start in as many ways as they can, always the same ones."""
    choices, generator = _choices(model), random.Random(0)
    has_articles = _ARTICLES.issubset(model.words)
    by_opening: dict[tuple[int, ...], dict[str, None]] = defaultdict(dict)
    for _ in range(_ATTEMPTS):
        words = _random_walk(choices, model.graph.nodes, generator)
        text = " ".join(model.words[word] for word in words)
        if text and (not has_articles or _with_fitting_articles(text) == text):
            by_opening[tuple(words[:_OPENING_WORDS])][text] = None
    in_turns = (text for turn in zip_longest(*by_opening.values()) for text in turn if text)
    return sorted(islice(dict.fromkeys(in_turns), count))


def in_good_english(sentences: list[str]) -> list[str]:
    """Of those that differ only in "a" and "an", keep the one whose articles fit."""
    known = set(sentences)
    fitting = ((text, _with_fitting_articles(text)) for text in sentences)
    return [text for text, better in fitting if better == text or better not in known]


def _with_fitting_articles(text: str) -> str:
    """Chooses between "a" and "an" by the next word's first sound, as a grammar seldom does."""
    words = text.split(" ")
    for index, (word, following) in enumerate(pairwise(words)):
        if word in _ARTICLES:
            words[index] = "an" if _starts_with_vowel(following) else "a"
    return " ".join(words)


def _starts_with_vowel(word: str) -> bool:
    spoken, *_ = next(iter(readings(word, lambda each: bool(with_stress(each)))), (word,))
    ways = with_stress(spoken)
    return ways[0][0][-1].isdigit() if ways else spoken[0].lower() in "aeiou"  # a vowel has stress


def _choices(model: Model) -> _Choices:
    choices: _Choices = defaultdict(dict)
    for step in model.graph.steps():  # a word has a step for each of its pronunciations
        costs, choice = choices[step.source], (step.target, step.word)
        costs[choice] = min(step.cost_q4, costs.get(choice, step.cost_q4))
    return choices


def _random_walk(choices: _Choices, end: int, generator: random.Random) -> list[int]:
    """The words on one way from the first node to `end`, or none if it was not reached."""
    node, words = 0, []
    for _ in range(_MAX_STEPS):
        if not (costs := choices[node]):
            break
        least_q4 = min(costs.values())
        weights = [2 ** ((least_q4 - cost_q4) / _COST_Q4_PER_BIT) for cost_q4 in costs.values()]
        node, word = generator.choices(list(costs), weights)[0]
        if word is not None:
            words.append(word)
        if node == end:
            return words
    return []
