"""A blob's several vocabularies. Each added one is an envelope of its own inside the blob."""

from cam.errors import CamError
from cam.messages import suggestion
from cam.reference.base.container import HEADER_BYTES, Reader, Tag, split_sections

MAIN = "main"  # The name of the vocabulary that stands in the blob itself.
MAX_ADDED = 255
# The sections that each vocabulary has for itself. All the others are shared.
OWN_TAGS = frozenset(
    (
        Tag.WORDS,
        Tag.NEW_WORDS,
        Tag.SEARCH,
        Tag.TEMPLATES,
        Tag.CONFIDENCE,
        Tag.VERIFIER,
        Tag.INTENTS,
        Tag.OPEN_LISTS,
    )
)

Sections = dict[str, bytes]


def added_envelopes(sections: Sections, name: str) -> dict[str, bytes]:
    """Returns the envelope of each added vocabulary, by its name."""
    content = sections.get(Tag.ADDED_VOCABULARIES, b"")
    envelopes: dict[str, bytes] = {}
    position = count = 0
    while position < len(content):
        count += 1
        length = int.from_bytes(content[position + 4 : position + HEADER_BYTES], "little")
        envelope = content[position : position + length]
        reader = Reader(split_sections(envelope, name), Tag.VOCABULARY_NAME, name)
        reader.require(count <= MAX_ADDED)
        envelopes.setdefault(reader.strings(1)[0], envelope)
        position += length
    return envelopes


def vocabulary_names(blob: bytes, name: str = "model") -> tuple[str, ...]:
    """Returns the names of a blob's vocabularies, the main one first."""
    return MAIN, *added_envelopes(split_sections(blob, name), name)


def vocabulary_sections(blob: bytes, vocabulary: str, name: str = "model") -> Sections:
    """Returns the sections of the blob that would hold this vocabulary alone."""
    sections = split_sections(blob, name)
    added = added_envelopes(sections, name)
    sections.pop(Tag.ADDED_VOCABULARIES, None)
    if vocabulary == MAIN:
        return sections
    if vocabulary not in added:
        names = [MAIN, *added]
        hint = suggestion(vocabulary, names) or f"; it has {', '.join(names)}"
        raise CamError(f"{name}: has no vocabulary {vocabulary!r}{hint}")
    own = split_sections(added[vocabulary], name)
    # A vocabulary that has no verifier of its own takes the blob's.
    shared = {tag: sections[tag] for tag in sections if tag not in OWN_TAGS - {Tag.VERIFIER}}
    return shared | {tag: own[tag] for tag in own if tag in OWN_TAGS}
