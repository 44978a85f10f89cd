"""Which words of an intent grammar make no difference to the meaning.

Sentences are drawn from the grammar. Each word is dropped, or swapped for one that could stand in
its place, and the two meanings are compared. Words share a sense only if every pair of them was
seen to mean the same and never to differ.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

from cam.language.grammar import Grammar, WordArc
from cam.language.intents.tree import MAX_SENTENCE_WORDS
from cam.reference.meaning.matching import Meaning

NO_SENSE = 0  # Of a word that changes nothing.
_SENTENCES = 600  # That are drawn.
_MAX_COMPARISONS = 4000  # They take nearly all of the time.
_COMPARISONS_A_PAIR = 5  # Each at another node of the grammar.
_STEM_LETTERS = 3  # Within a slot, only words that begin alike are compared, as "blind(s)" do.
_ARTICLE_LETTERS = 3  # Words this short, which never differ from any other, change nothing.
_DROPPED = ""

Understand = Callable[[Sequence[str]], Meaning | None]
_Pair = frozenset[str]


def word_senses(grammar: Grammar, understand: Understand) -> dict[str, int]:
    """Returns `Grammar.senses` for a grammar without epsilons."""
    same, different = _compared_pairs(grammar, understand)
    same -= different
    groups: list[list[str]] = [[_DROPPED]]
    for word in sorted(grammar.words, key=len):
        can_be_dropped = frozenset((word, _DROPPED)) in same
        if can_be_dropped and not any(frozenset((word, w)) in different for w in groups[NO_SENSE]):
            groups[NO_SENSE].append(word)
        elif alike := [g for g in groups[1:] if all(frozenset((word, w)) in same for w in g)]:
            alike[0].append(word)
        else:
            groups.append([word])
    decisive = {word for pair in different for word in pair}
    senses: dict[str, int] = {}
    for sense, group in enumerate(groups):
        are_articles = len(group) > 1 and len(group[-1]) <= _ARTICLE_LETTERS
        senses |= dict.fromkeys(
            group, NO_SENSE if are_articles and not decisive & {*group} else sense
        )
    del senses[_DROPPED]
    return senses


def _compared_pairs(grammar: Grammar, understand: Understand) -> tuple[set[_Pair], set[_Pair]]:
    """The pairs of words that were seen to mean the same, and those that were seen to differ."""
    walker = _Walker(grammar)
    same, different = set[_Pair](), set[_Pair]()
    nodes_tried: dict[_Pair, set[int]] = defaultdict(set)
    comparisons = 0
    for _ in range(_SENTENCES):
        path = walker.sentence()
        words = [str(arc.word) for arc in path]
        if comparisons > _MAX_COMPARISONS or not (meaning := understand(words)):
            continue
        for i, other in walker.changes(path):
            pair, node = frozenset((words[i], other)), path[i].source
            if pair in different or node in nodes_tried[pair]:
                continue
            slots = meaning.slots.values()
            in_slot = any(0 <= i - slot.first_word < slot.word_count for slot in slots)
            if in_slot and other and other[:_STEM_LETTERS] != words[i][:_STEM_LETTERS]:
                different.add(pair)
            elif len(nodes_tried[pair]) < _COMPARISONS_A_PAIR or not other:
                nodes_tried[pair].add(node)
                comparisons += 1
                changed = understand([*words[:i], *filter(None, [other]), *words[i + 1 :]])
                is_same = changed and (changed.intent, changed.values) == (
                    meaning.intent,
                    meaning.values,
                )
                (same if is_same else different).add(pair)
    return same, different


class _Walker:
    """Draws sentences, by the arcs that have been taken least."""

    def __init__(self, grammar: Grammar) -> None:
        self._finals = grammar.finals
        self._leaving: dict[int, list[WordArc]] = defaultdict(list)
        self._targets: dict[tuple[int, str | None], set[int]] = defaultdict(set)
        for arc in grammar.arcs:
            self._leaving[arc.source].append(arc)
            self._targets[arc.source, arc.word].add(arc.target)
        self._taken: Counter[WordArc] = Counter()
        self._generator = random.Random(0)

    def sentence(self) -> list[WordArc]:
        path: list[WordArc] = []
        node = 0
        while self._leaving[node] and len(path) < MAX_SENTENCE_WORDS:
            if path and node in self._finals and self._generator.random() < 0.5:
                break
            arc = min(self._leaving[node], key=lambda a: self._taken[a] + self._generator.random())
            self._taken[arc] += 1
            path.append(arc)
            node = arc.target
        return path

    def changes(self, path: list[WordArc]) -> Iterator[tuple[int, str]]:
        """Yields each position, with each other word or none that leaves a whole sentence."""
        for i, arc in enumerate(path):
            rest = path[i + 1 :]
            if self._accepts(arc.source, rest) and len(path) > 1:
                yield i, _DROPPED
            for other in self._leaving[arc.source]:
                if other.word != arc.word and self._accepts(other.target, rest):
                    yield i, str(other.word)

    def _accepts(self, node: int, rest: list[WordArc]) -> bool:
        nodes = {node}
        for arc in rest:
            nodes = {target for n in nodes for target in self._targets.get((n, arc.word), ())}
            if not nodes:
                return False
        return not nodes.isdisjoint(self._finals)
