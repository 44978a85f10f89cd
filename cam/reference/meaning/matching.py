"""Finding a sentence's intent and slots by matching its words with the templates.

A set of places between words is an integer with a bit for each. `ends` takes the places where a
node may begin to those where it can end, so nothing is ever tried twice and undone. The values are
then read along the first way through the tree that reaches the sentence's end, which is the one
that hassil's matcher finds first.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from cam.language.intents.tree import MAX_DEPTH, MAX_DIGITS, MAX_SENTENCE_WORDS, Kind, SlotType
from cam.reference.meaning.tables import TYPE_BITS, Meanings

_DIGITS_IN_A_NUMBER = 9  # That always fit an int32_t.


@dataclass
class Slot:
    """The fields of `cam_slot_value` in cam.h, without the confidence."""

    index: int
    type: SlotType
    first_word: int
    word_count: int = 0
    value: int = 0
    digits: str = ""
    text: str = ""
    decimals: int = 0

    @property
    def plain(self) -> Any:
        """The value as Python and JSON hold it."""
        if self.type == SlotType.NUMBER:
            whole, rest = divmod(self.value, 10**self.decimals)
            return self.value / 10**self.decimals if rest else whole
        if self.type == SlotType.JSON:
            try:
                return json.loads(self.text)
            except (ValueError, RecursionError):
                return self.text
        return bool(self.value) if self.type == SlotType.BOOLEAN else self.digits or self.text


class Meaning(NamedTuple):
    """A sentence's intent, and its slots by name."""

    intent: str
    slots: dict[str, Slot]

    @property
    def values(self) -> dict[str, Any]:
        """Each slot's plain value."""
        return {name: slot.plain for name, slot in self.slots.items()}


class _TooDeepError(Exception):
    """The tree is deeper than any that `cam compile` writes."""


def understand(meanings: Meanings, texts: Sequence[str], said: Sequence[int]) -> Meaning | None:
    """Returns the meaning of the words with these indices in `texts`, or None if they have none."""
    if not 0 < len(said) <= MAX_SENTENCE_WORDS:
        return None
    matcher, root = _Matcher(meanings, texts, said), meanings.words + len(meanings.nodes) - 1
    try:
        if not matcher.ends(root, 1, 1) >> len(said):
            return None
        matcher.read(root, 1 << len(said), 1, 1)
    except _TooDeepError:
        return None
    return None if matcher.intent is None else Meaning(matcher.intent, matcher.slots)


def _wrapped(number: int) -> int:
    return (number + (1 << 31)) % (1 << 32) - (1 << 31)


class _Matcher:
    def __init__(self, meanings: Meanings, texts: Sequence[str], said: Sequence[int]) -> None:
        self._meanings, self._texts, self._said = meanings, texts, said
        self._known: dict[tuple[int, int], int] = {}
        self._next_words: dict[int, int] = {}
        self._place = 0  # Up to which the values have been read.
        self._slot = Slot(0, SlotType.NUMBER, 0)  # Outside any slot, values go into this one.
        self.intent: str | None = None
        self.slots: dict[str, Slot] = {}

    def ends(self, link: int, starts: int, depth: int) -> int:
        """Returns the places where a word or a node can end, if it begins at one of `starts`."""
        if not starts or not self._meanings.beginnings[link] & self._words_at(starts):
            return 0
        if (link, starts) not in self._known:
            self._known[link, starts] = self._find_ends(link, starts, depth)
        return self._known[link, starts]

    def read(self, link: int, allowed: int, scale: int, depth: int) -> None:
        """Moves through a word or a node to one of the `allowed` places, and takes its values."""
        if link < self._meanings.words:
            self._place += 1
            return
        kind, argument, parts = self._meanings.nodes[link - self._meanings.words]
        slot, here = self._slot, 1 << self._place
        if kind == Kind.CHOICE:
            parts = (next(part for part in parts if self.ends(part, here, depth + 1) & allowed),)
        elif kind == Kind.INTENT:
            self.intent = self._meanings.intents[argument]
        elif kind == Kind.ADD:
            slot.value += scale * argument
        elif kind == Kind.SCALE:
            scale *= argument
        elif kind == Kind.DIGIT and len(slot.digits) < MAX_DIGITS:
            slot.digits += str(argument)
            slot.value = int(slot.digits) if len(slot.digits) <= _DIGITS_IN_A_NUMBER else 0

        if kind == Kind.OPEN:
            slot.value += self._said[self._place] - parts[0]
            slot.text = self._texts[self._said[self._place]]
            self._place += 1
        elif kind == Kind.SLOT:
            self._read_slot(argument, parts, allowed, depth)
        elif kind == Kind.REPEAT:
            self._read_repeat(link, parts, allowed, scale, depth)
        else:
            self._read_run(parts, allowed, scale, depth)

    def _words_at(self, places: int) -> int:
        """A bit for each word that follows one of the places, and the bit for saying nothing."""
        if places not in self._next_words:
            words = {word for i, word in enumerate(self._said) if places >> i & 1}
            self._next_words[places] = sum(1 << word for word in {*words, self._meanings.words})
        return self._next_words[places]

    def _find_ends(self, link: int, starts: int, depth: int) -> int:
        if link < self._meanings.words:
            return self._past_words(link, link, starts)
        if depth > MAX_DEPTH:
            raise _TooDeepError
        kind, _, parts = self._meanings.nodes[link - self._meanings.words]
        if kind == Kind.OPEN:
            return self._past_words(parts[0], parts[1], starts)
        found = 0
        if kind == Kind.CHOICE:
            for part in parts:
                found |= self.ends(part, starts, depth + 1)
            return found
        while starts := self._run_ends(parts, starts, depth) & ~found:
            found |= starts
            if kind != Kind.REPEAT:
                break
        return found

    def _past_words(self, first: int, last: int, starts: int) -> int:
        return (
            sum(1 << i for i, w in enumerate(self._said) if first <= w <= last) << 1 & starts << 1
        )

    def _run_ends(self, parts: Sequence[int], starts: int, depth: int) -> int:
        for part in parts:
            starts = self.ends(part, starts, depth + 1)
        return starts

    def _leading_on(self, places: int, rest: Sequence[int], allowed: int, depth: int) -> int:
        """Those of the places from which the rest can reach an allowed one."""
        singles = (places & 1 << i for i in range(places.bit_length()))
        return sum(place for place in singles if self._run_ends(rest, place, depth) & allowed)

    def _read_run(self, parts: Sequence[int], allowed: int, scale: int, depth: int) -> None:
        for i, part in enumerate(parts):
            reached = self.ends(part, 1 << self._place, depth + 1)
            useful = self._leading_on(reached, parts[i + 1 :], allowed, depth)
            self.read(part, useful, scale, depth + 1)

    def _read_repeat(
        self, link: int, parts: Sequence[int], allowed: int, scale: int, depth: int
    ) -> None:
        """Each round either ends the repeat or says something, so that there is a last one."""
        while True:
            here = 1 << self._place
            reached = self._run_ends(parts, here, depth)
            going_on = self._leading_on(reached & ~here, [link], allowed, depth - 1)
            self._read_run(parts, reached & allowed | going_on, scale, depth)
            if allowed >> self._place & 1:
                return

    def _read_slot(self, argument: int, parts: Sequence[int], allowed: int, depth: int) -> None:
        outer, (index, kind) = self._slot, divmod(argument, 1 << TYPE_BITS)
        slot = self._slot = Slot(index, SlotType(kind), self._place)
        self._read_run(parts, allowed, 1, depth)
        self._slot, info = outer, self._meanings.slots[index]
        slot.word_count, slot.value = self._place - slot.first_word, _wrapped(slot.value)
        if slot.type == SlotType.NUMBER:
            slot.decimals = info.decimals
        elif slot.type in (SlotType.TEXT, SlotType.JSON) and 0 <= slot.value < len(info.texts):
            slot.text = info.texts[slot.value]
        self.slots[info.name] = slot
