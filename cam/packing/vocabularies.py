"""Putting several vocabularies into one blob, and taking them apart again."""

from collections.abc import Mapping

from cam.errors import CamError
from cam.packing.fields import join_sections
from cam.reference.base.container import Tag, split_sections
from cam.reference.meaning.vocabularies import (
    MAIN,
    MAX_ADDED,
    OWN_TAGS,
    vocabulary_names,
    vocabulary_sections,
)


def split_vocabularies(blob: bytes, name: str = "model") -> dict[str, bytes]:
    """Returns a blob for each vocabulary, which holds that one alone. The main one is first."""
    names = vocabulary_names(blob, name)
    if len(names) == 1:
        return {MAIN: blob}
    return {own: join_sections(vocabulary_sections(blob, own, name)) for own in names}


def join_vocabularies(blobs: Mapping[str, bytes]) -> bytes:
    """The inverse of `split_vocabularies`. The shared sections are taken from the main blob."""
    if len(blobs) > 1 + MAX_ADDED:
        raise CamError(f"a blob is limited to {MAX_ADDED} added vocabularies")
    main = split_sections(blobs[MAIN], "model")
    envelopes = b"".join(_envelope(name, blobs[name], main) for name in blobs if name != MAIN)
    if not envelopes:
        return blobs[MAIN]
    return join_sections(main | {Tag.ADDED_VOCABULARIES: envelopes})


def _envelope(name: str, blob: bytes, main: Mapping[str, bytes]) -> bytes:
    sections = split_sections(blob, "model")
    own = {tag: content for tag, content in sections.items() if tag in OWN_TAGS}
    if own.get(Tag.VERIFIER) == main.get(Tag.VERIFIER):
        own.pop(Tag.VERIFIER, None)
    return join_sections({Tag.VOCABULARY_NAME: name.encode() + b"\0", **own})
