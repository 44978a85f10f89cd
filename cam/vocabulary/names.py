"""Changing the entries of a blob's open lists on the desk, with the results of a device."""

import zlib
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from cam.errors import CamError
from cam.language.lexicon import match_entries
from cam.language.variants import likeliest_joins
from cam.language.wordlist import plain_command
from cam.messages import suggestion
from cam.packing.fields import join_sections
from cam.packing.names import table_records, with_names
from cam.packing.vocabularies import join_vocabularies, split_vocabularies
from cam.recognizer import read_blob
from cam.reference.base.container import CHECKSUM_BYTES, split_sections
from cam.reference.meaning.hearing import MAX_SECONDS, heard_spelling, rises_and_falls
from cam.reference.meaning.open_lists import (
    MAX_NAME_PHONES,
    MAX_NAME_WAYS,
    MAX_TEXT_BYTES,
    Name,
    read_table,
)
from cam.reference.meaning.vocabularies import MAIN, vocabulary_names, vocabulary_sections
from cam.reference.search.graph import Spelling
from cam.vocabulary.open_lists import NAME_WAYS
from cam.vocabulary.source import Source
from cam.vocabulary.speller import Speller

OVERLAY_MAGIC = b"CAN\1"
_OVERLAY_HEADER_BYTES = 12  # The magic, the blob's checksum and the vocabulary's number.

Audio = str | PathLike[str] | np.ndarray


def spell_name(
    source: Source, text: str, lexicon: Path | None = None, language: str | None = None
) -> str:
    """Returns the phones that `cam_names_add` takes for a text.

    Spaces part the phones, a slash parts the words, and a comma parts whole pronunciations.
    """
    if source.phones is None:
        raise CamError(f"{source.name}: is a model of whole words, so it has no phones")
    speller = Speller(source, lexicon, language)
    words = match_entries(plain_command(text, speller.language, speller.entries), speller.entries)
    spellings = speller.spell(words)
    if unknown := [word for word in words or [text] if word not in spellings]:
        raise CamError(speller.refusal(unknown[0]))
    ways = [[(" ".join(source.phone_names(way)),) for way in spellings[word]] for word in words]
    return ", ".join(" / ".join(way) for way in likeliest_joins(ways, NAME_WAYS))


class Names:
    """The entries of the open lists in one of a blob's vocabularies."""

    def __init__(self, model: str | PathLike[str] | bytes, vocabulary: str | None = None) -> None:
        name = "model" if isinstance(model, bytes) else str(model)
        self._blob = model if isinstance(model, bytes) else read_blob(Path(model))
        self._vocabulary = vocabulary or MAIN
        sections = vocabulary_sections(self._blob, self._vocabulary, name)
        self._source = Source(join_sections(sections), name)
        lists, phones = self._source.model.open_lists, self._source.phones
        if lists is None or phones is None:
            raise CamError(f"{name}: has no open list; mark one with cam compile --open")
        if self._source.has_templates:
            raise CamError(f"{name}: its speaker's templates fit only the names that it has now")
        self._lists, self._topology = lists, phones.topology
        self._table = dict(lists.first_names)
        number = vocabulary_names(self._blob, name).index(self._vocabulary)
        self._header = OVERLAY_MAGIC + self._blob[-CHECKSUM_BYTES:] + number.to_bytes(4, "little")

    @property
    def entries(self) -> dict[str, list[str]]:
        """The texts in each open list."""
        return {
            name: [self._table[word].text for word in words if word in self._table]
            for name, words in self._lists.lists.items()
        }

    @property
    def blob(self) -> bytes:
        """A blob that starts with these entries, for `cam.Recognizer` or a firmware."""
        graph, sections = self._source.model.graph, split_sections(self._source.blob, "model")
        own = join_sections(with_names(sections, graph, self._lists, self._table))
        return join_vocabularies(split_vocabularies(self._blob) | {self._vocabulary: own})

    def spell(self, text: str) -> str:
        """Returns the phones of a text, as a device takes them."""
        return spell_name(self._source, text)

    def add(
        self, list_name: str, text: str, phones: str | None = None, recordings: Sequence[Audio] = ()
    ) -> None:
        """Adds an entry, or more ways to say one. Without phones or recordings, it is spelled."""
        spellings = [self._heard(recording) for recording in recordings]
        if phones is not None or not recordings:
            spellings[:0] = self._parsed(self.spell(text) if phones is None else phones)
        word = self._find(list_name, text)
        if word is None:
            word = next((w for w in self._words(list_name) if w not in self._table), None)
        if word is None:
            raise CamError(f"the list {list_name!r} is full; compile it with more room")
        self._put(word, text, [*self._table.get(word, Name(text, ())).spellings, *spellings])

    def rename(self, list_name: str, text: str, new_text: str, phones: str | None = None) -> None:
        """Gives an entry another text. It keeps its sound, unless `phones` give it another."""
        word = self._existing(list_name, text)
        if self._find(list_name, new_text) not in (None, word):
            raise CamError(f"the list {list_name!r} has {new_text!r} already")
        spellings = self._table[word].spellings if phones is None else self._parsed(phones)
        self._put(word, new_text, spellings)

    def remove(self, list_name: str, text: str) -> None:
        """Takes an entry out."""
        del self._table[self._existing(list_name, text)]

    def save(self) -> bytes:
        """Returns the entries as an overlay, which `load` and `cam_names_load` take."""
        content = self._header + table_records(self._table, self._topology.states_per_phone)
        return content + zlib.crc32(content).to_bytes(CHECKSUM_BYTES, "little")

    def load(self, saved: bytes) -> None:
        """Takes the entries of an overlay in place of its own. A refused one changes nothing."""
        content, checksum = saved[:-CHECKSUM_BYTES], saved[-CHECKSUM_BYTES:]
        is_whole = zlib.crc32(content).to_bytes(CHECKSUM_BYTES, "little") == checksum
        is_whole &= len(content) >= _OVERLAY_HEADER_BYTES and content.startswith(OVERLAY_MAGIC[:3])
        if is_whole and not content.startswith(self._header):
            raise CamError("the names were saved for another blob or vocabulary")
        records = content[_OVERLAY_HEADER_BYTES:]
        table = read_table(records, self._lists.lists, self._source.model.graph)
        if not is_whole or table is None:
            raise CamError("the saved names are damaged")
        self._table = table

    def _words(self, list_name: str) -> range:
        if list_name not in self._lists.lists:
            hint = suggestion(list_name, self._lists.lists)
            raise CamError(f"{self._source.name}: has no open list {list_name!r}{hint}")
        return self._lists.lists[list_name]

    def _find(self, list_name: str, text: str) -> int | None:
        used = (word for word in self._words(list_name) if word in self._table)
        return next((word for word in used if self._table[word].text == text), None)

    def _existing(self, list_name: str, text: str) -> int:
        if (word := self._find(list_name, text)) is None:
            raise CamError(f"the list {list_name!r} has no entry {text!r}")
        return word

    def _put(self, word: int, text: str, spellings: Sequence[Spelling]) -> None:
        """As on a device, an entry that changes moves to the table's end."""
        if not 0 < len(text.encode(errors="replace")) <= MAX_TEXT_BYTES or "\0" in text:
            raise CamError(f"{text[:40]!r}: a name's text has from 1 to {MAX_TEXT_BYTES} bytes")
        longest = max(map(len, spellings)) // self._topology.states_per_phone
        if len(spellings) > MAX_NAME_WAYS or longest > MAX_NAME_PHONES:
            raise CamError(
                f"{text!r}: a name is limited to {MAX_NAME_WAYS} pronunciations of "
                f"{MAX_NAME_PHONES} phones"
            )
        self._table.pop(word, None)
        self._table[word] = Name(text.encode(errors="replace").decode(), tuple(spellings))

    def _parsed(self, phones: str) -> list[Spelling]:
        ways = [[word.split() for word in way.split("/")] for way in phones.split(",")]
        known = self._topology.phones
        if not all(any(way) and all(set(word) <= set(known) for word in way) for way in ways):
            raise CamError(f"{phones[:60]!r} is not made of the model's phones: {' '.join(known)}")
        return [tuple(s for word in way for s in self._topology.states(word)) for way in ways]

    def _heard(self, audio: Audio) -> Spelling:
        model = self._source.model
        name = "a recording" if isinstance(audio, np.ndarray) else str(audio)
        if not isinstance(audio, np.ndarray):
            from cam.audio.files import read_audio  # Arrays need no audio libraries.

            audio = read_audio(Path(audio), model.sample_rate, 0, MAX_SECONDS + 1)
        if audio.dtype != np.int16 or audio.ndim != 1:
            raise CamError("a recording is a file, or a one-dimensional int16 array")
        frames = MAX_SECONDS * model.sample_rate // model.frame_samples
        scores_q4 = model.frames([audio[: (MAX_SECONDS + 1) * model.sample_rate]]).scores_q4
        spelling = heard_spelling(model.graph, self._topology, scores_q4[:frames, 0])
        if not spelling or not rises_and_falls(audio, model.sample_rate):
            raise CamError(f"{name}: no speech was heard in it")
        return spelling
