"""From a user's phrases to a blob that spots them, or that wakes on them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cam.errors import CamError
from cam.language.grammar import sentence_list
from cam.language.lexicon import match_entries
from cam.language.topology import SILENCE_STATE
from cam.language.variants import likeliest_joins
from cam.language.wordlist import plain_command, read_word_list
from cam.language.written import written_forms
from cam.packing.phrases import with_hearing, with_phrases, without_phrases
from cam.packing.search import Q4_PER_NAT, Pruning
from cam.reference.search.graph import CERTAIN_Q15
from cam.reference.search.phrases import MAX_PHRASES, MAX_POSITIONS, NESTING_BITS, Phrases, Role
from cam.thresholds.profile import SpelledPhrase, hearing_of, profile_of, weakness
from cam.vocabulary import advice
from cam.vocabulary.compiler import Compiled, Request, compile_blob
from cam.vocabulary.examples import example_files, spell_examples
from cam.vocabulary.pruning import fit_to_ram
from cam.vocabulary.source import Source
from cam.vocabulary.speller import Speller

DEFAULT_SENSITIVITY = 0.5
MAX_PHRASE_WORDS = 12
_LISTED_WAYS = 2  # of each spotted phrase, in the vocabulary; the spotter has them all


def compile_spotting(
    source: Source, request: Request, path: Path, sensitivity: float = DEFAULT_SENSITIVITY
) -> Compiled:
    """Gives a blob that spots each line of `path`, and each folder of the request's examples."""
    source = Source(without_phrases(source.blob), source.name)
    speller = Speller(source, request.lexicon, request.language, written_forms([path]))
    examples = example_files(request.examples, speller.language) if request.examples else {}
    places, warnings = read_word_list(path, speller.language, {*speller.entries, *examples})
    unlisted = [name for name in examples if not _is_part_of_any(name, places)]
    places |= dict.fromkeys(unlisted, str(request.examples))
    spelled = _spelled(source, speller, places, examples, request.channel, warnings)
    spelled = dict(sorted(spelled.items()))  # as the vocabulary's words are
    if source.has_templates:
        warnings.append("the speaker's templates are left out, since spotting does not use them")

    # The vocabulary names the phrases, and is also a plain list for decoding single utterances.
    grammar = sentence_list([text] for text in spelled)
    spellings = {text: likeliest_joins(words, _LISTED_WAYS) for text, words in spelled.items()}
    settings = source.model.graph.settings
    pruning = Pruning(settings.beam_q4 / Q4_PER_NAT, settings.cap, settings.word_cap)
    blob = source.rebuilt(grammar, spellings, pruning, spelled.keys() - source.trained)
    blob = with_spelled(blob, source, spelled, sensitivity, wakes=False)
    return Compiled(fit_to_ram(blob, request.ram, str(path)) if request.ram else blob, warnings)


def compile_waking(
    source: Source, request: Request, wake: Sequence[str], sensitivity: float = DEFAULT_SENSITIVITY
) -> Compiled:
    """Gives a blob that takes a command only after one of the phrases `wake`.

    The commands are those of the request or, if it names none, the model's own.
    """
    source = Source(without_phrases(source.blob), source.name)
    speller = Speller(source, request.lexicon, request.language)
    examples = example_files(request.examples, speller.language) if request.examples else {}
    texts = [plain_command(text, speller.language, {*speller.entries, *examples}) for text in wake]
    if "" in texts:
        raise CamError('--wake needs a phrase, as in --wake "hey toaster"')
    own = {name: paths for name, paths in examples.items() if _is_part_of_any(name, texts)}
    warnings: list[str] = []
    places = dict.fromkeys(texts, "--wake")
    spelled = _spelled(source, speller, places, own, request.channel, warnings)
    blob = source.blob
    if request.files or examples.keys() - own.keys():
        blob, more = compile_blob(source, request, not_commands=own)
        warnings += more
    blob = with_spelled(blob, source, spelled, sensitivity, wakes=True)
    if request.ram:
        blob = fit_to_ram(blob, request.ram, source.name, keep_cap=request.cap is not None)
    return Compiled(blob, warnings)


def with_sensitivity(source: Source, sensitivity: float) -> bytes:
    """Gives the same blob, which must spot or wake, with another stored sensitivity."""
    phrases = source.model.phrases
    if not phrases:
        raise CamError(f"{source.name}: has no phrases, so --sensitivity needs --spot or --wake")
    settings = phrases.settings._replace(sensitivity_q15=round(sensitivity * CERTAIN_Q15))
    return with_phrases(
        source.blob, replace(phrases, settings=settings), source.model.scorer.states
    )


def _is_part_of_any(part: str, texts: Iterable[str]) -> bool:
    return any(f" {part} " in f" {text} " for text in texts)


def _spelled(
    source: Source,
    speller: Speller,
    places: Mapping[str, str],
    examples: dict[str, list[Path]],
    channel: int | None,
    warnings: list[str],
) -> dict[str, SpelledPhrase]:
    """Spells each phrase, and adds to the warnings. `places` say where the phrases were given."""
    entries = {*speller.entries, *examples}
    split = {text: match_entries(text, entries) for text in places}
    for count, (text, place) in enumerate(places.items(), 1):
        if count > MAX_PHRASES:
            raise CamError(f"{place}: {len(places):,} phrases are past the limit of {MAX_PHRASES}")
        if len(split[text]) > MAX_PHRASE_WORDS:
            raise CamError(f"{place}: past the limit of {MAX_PHRASE_WORDS} words a phrase")
    typed = dict.fromkeys(w for words in split.values() for w in words if w not in examples)
    alone = {words[0] for words in split.values() if len(words) == 1}
    spellings = speller.spell(typed, said_alone=alone) | speller.spell(examples, guess=False)
    warnings += advice.spelling_warnings(source, speller, spellings)
    warnings += advice.example_warnings(examples)
    for word, ways in spell_examples(source, examples, channel).items():
        spellings[word] = list(dict.fromkeys([*spellings.get(word, ()), *ways]))

    spelled: dict[str, SpelledPhrase] = {}
    positions = 0
    for text, words in split.items():
        if unknown := [word for word in words if word not in spellings]:
            raise CamError(f"{places[text]}: {speller.refusal(unknown[0])}")
        spelled[text] = [spellings[word] for word in words]
        positions += sum(1 + sum(map(len, spellings[word])) for word in words)
        if positions > MAX_POSITIONS:
            raise CamError(f"{places[text]}: past the limit of {MAX_POSITIONS:,} states in all")
    warnings += _advice(source, spelled)
    return spelled


def _advice(source: Source, spelled: Mapping[str, SpelledPhrase]) -> Iterator[str]:
    weak: dict[str, list[str]] = {}
    for text, phrase in spelled.items():
        if reason := weakness(source, text, phrase):
            weak.setdefault(reason, []).append(repr(text))
    for reason, texts in weak.items():
        yield (
            f"{advice.listed(texts)}: {reason}, so expect misses or false alarms; "
            'a rare phrase of three or four syllables, such as "hey toaster", works better'
        )


def with_spelled(
    blob: bytes,
    source: Source,
    spelled: Mapping[str, SpelledPhrase],
    sensitivity: float,
    *,
    wakes: bool,
) -> bytes:
    """Gives the blob, which has the sounds of `source`, these phrases and their thresholds."""
    positions: list[tuple[int, Role]] = []
    for phrase in spelled.values():
        for ways in phrase:
            for way in ways:
                positions += [(way[0], Role.BEGINS), *((state, Role.FOLLOWS) for state in way[1:])]
            positions.append((SILENCE_STATE, Role.PAUSE))
        positions[-1] = (SILENCE_STATE, Role.END)
    states, roles = np.array(positions).T
    profile, texts = profile_of(source), tuple(spelled)
    settings = profile.settings._replace(
        wakes=int(wakes),
        phrases=len(texts),
        positions=len(positions),
        sensitivity_q15=round(sensitivity * CERTAIN_Q15),
    )
    thresholds_q4 = np.array([profile.threshold_q4(phrase) for phrase in spelled.values()])
    nesting = [0] * len(texts) if wakes else _nesting(texts)  # one waking is enough
    phrases = Phrases(settings, thresholds_q4, np.array(nesting), states, roles, texts * wakes)
    blob = with_hearing(blob, hearing_of(source))
    return with_phrases(blob, phrases, source.model.scorer.states)


def _nesting(texts: Sequence[str]) -> list[int]:
    """For each phrase 0, or one more than the greatest of the phrases that contain it."""
    depths: dict[str, int] = {}
    for text in sorted(texts, key=len, reverse=True):
        around = [depth for longer, depth in depths.items() if _is_part_of_any(text, [longer])]
        depths[text] = min(1 + max(around, default=-1), (1 << NESTING_BITS) - 1)
    return [depths[text] for text in texts]
