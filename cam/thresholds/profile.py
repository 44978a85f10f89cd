"""A phrase's threshold from its sounds alone, and whether it is a good one to listen for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from cam.language.lexicon import primary_language
from cam.language.phonetics import is_arpabet
from cam.packing.fields import Writer, join_sections
from cam.packing.quantisers import exact
from cam.reference import Model
from cam.reference.base.container import Reader, Tag, split_sections
from cam.reference.base.fixed import Ints
from cam.reference.search.graph import Spelling
from cam.reference.search.phrases import SPOTTING_RANGES, Hearing, SpottingSettings
from cam.vocabulary.source import Source

SpelledPhrase = Sequence[Sequence[Spelling]]  # for each word, its pronunciations

FALSE_AN_HOUR = 0.6  # for a phrase, in unbroken speech of its own kind of text: the worst case
LEAST_PHONES = 5  # of a phrase that can be told from other speech
LEAST_RELIABLE_PHONES = 6  # with fewer, one unclear sound is enough for a miss
WARNED_MISSED_SHARE = 0.3  # a phrase that is predicted to be missed this often draws one too
PHONE_MS = 80  # the part of each phone that earns the full bonus
MOST_STAY_MS = 480  # in one state
PAUSE_MS = 240  # that counts before a phrase
WAIT_MS = 120  # from a phrase's peak to its report
MOST_DEFICIT_Q4 = 400  # that one frame is charged
_LIMIT_Q4 = 8191  # of each term of a threshold

# For a model that stores no profile:
UNFITTED_GAIN_Q12 = 4000  # shared among the frames of PHONE_MS, since more frames add up to more
UNFITTED_BONUS_Q4 = 64  # for each of a state's first frames
UNFITTED_SLOW_BONUS_Q4 = 16  # for each later frame
UNFITTED_PAUSE_BONUS_Q4 = 15  # for each frame of silence beside the phrase
CEPSTRAL_SHARE = 0.8  # of its full bonuses, which a phrase needs if there is no encoder
GENERAL_SHARE = 0.55  # the same for a general model, whose scores are sharper
COMMANDS_SHARE = 0.2  # and for a model of whole commands, whose scores are the sharpest
UNFITTED_WORD_SHARE = 0.25  # of a phrase's threshold for each state, which each word needs

# Speech is full of these, so a phrase made only of them is said by chance.
_COMMON_ENGLISH = frozenset(
    """a about after again all also always am an and another any anything are as at away back be
    because been before but by can can't come could day did do does doing don't down even every
    everything first for from get give go going good got had has have he hello her here hey hi him
    his how i i'm if in into is it it's just know let like little look make me more morning much my
    never new no not nothing now of off oh ok okay on one only or other our out over people please
    really right said say see she should so some something start still stop take tell than thank
    thanks that that's the their them then there these they thing think this time to today too two
    up us very wake want was way we well were what when where which who why will with would yeah
    yes you your""".split()  # noqa: SIM905
)


@dataclass(frozen=True)
class Profile:
    """How one acoustic model spots, and how high chance speech scores on a run of its states.

    That score is `base_q4`, plus `root_q4` times the root of the number of states, plus each
    state's own term. A long phrase, which chance never comes near, needs `least_q4` a state.
    """

    settings: SpottingSettings
    base_q4: int
    root_q4: int
    least_q4: int
    state_q4: Ints  # (state,)

    def threshold_q4(self, phrase: SpelledPhrase) -> int:
        """Gives the score at which the phrase is reported."""
        states = self.likeliest_by_chance(phrase)
        chance_q4 = self.base_q4 + self.root_q4 * math.sqrt(len(states))
        chance_q4 += int(self.state_q4[states].sum())
        return round(max(chance_q4, self.least_q4 * _state_count(phrase)))

    def likeliest_by_chance(self, phrase: SpelledPhrase) -> list[int]:
        """Gives the states of the pronunciations that other speech matches best."""
        chosen = (max(ways, key=lambda way: self.state_q4[list(way)].sum()) for ways in phrase)
        return [state for way in chosen for state in way]


def default_settings(model: Model) -> SpottingSettings:
    """Gives settings that suit the length of a model's frames."""
    frame_ms = 1000 * model.frame_samples / model.sample_rate

    def frames(ms: float) -> int:
        return min(max(round(ms / frame_ms), 1), 255)

    return SpottingSettings(
        wakes=0,
        phrases=1,
        positions=2,
        sensitivity_q15=0,
        gain_q12=UNFITTED_GAIN_Q12 // frames(PHONE_MS),
        bonus_q4=UNFITTED_BONUS_Q4,
        bonus_frames=frames(PHONE_MS / model.graph.states_per_phone),
        slow_bonus_q4=UNFITTED_SLOW_BONUS_Q4,
        pause_bonus_q4=UNFITTED_PAUSE_BONUS_Q4,
        pause_frames=frames(PAUSE_MS),
        background_share_q8=0,
        most_deficit_q4=MOST_DEFICIT_Q4,
        most_stay_frames=frames(MOST_STAY_MS),
        wait_frames=frames(WAIT_MS),
        silence_margin_q4=0,
    )


def profile_of(source: Source) -> Profile:
    """Gives the profile that a blob stores or, where it has none, a rule of thumb."""
    sections, states = split_sections(source.blob, source.name), source.model.scorer.states
    if Tag.SPOTTING_PROFILE not in sections:
        settings = default_settings(source.model)
        graph = source.model.graph
        is_general = graph.phone_loop or (graph.verifier and graph.verifier.settings.every_state)
        share = GENERAL_SHARE if is_general else COMMANDS_SHARE
        share = share if source.model.encoder else CEPSTRAL_SHARE
        state_q4 = round(share * settings.bonus_q4 * settings.bonus_frames)
        pause_q4 = settings.pause_bonus_q4 * settings.wait_frames
        return Profile(settings, pause_q4, 0, 0, np.full(states, state_q4))
    reader = Reader(sections, Tag.SPOTTING_PROFILE, source.name)
    settings = SpottingSettings(*(reader.field(16, *limits) for limits in SPOTTING_RANGES.values()))
    base_q4, root_q4, least_q4 = reader.levels(3, -_LIMIT_Q4, _LIMIT_Q4).tolist()
    return Profile(
        settings, base_q4, root_q4, least_q4, reader.levels(states, -_LIMIT_Q4, _LIMIT_Q4)
    )


def with_profile(blob: bytes, profile: Profile) -> bytes:
    """Gives the blob with this profile in place of any that it had."""
    writer = Writer()
    for name, limits in SPOTTING_RANGES.items():
        writer.field(16, getattr(profile.settings, name), name, *limits)
    writer.levels(exact([profile.base_q4, profile.root_q4, profile.least_q4]))
    writer.levels(exact(profile.state_q4))
    return join_sections(split_sections(blob, "model") | {Tag.SPOTTING_PROFILE: writer.content()})


def hearing_of(source: Source) -> Hearing:
    """Gives what a blob stores of when a word is heard or, where it has none, a rule of thumb."""
    sections = split_sections(source.blob, source.name)
    if Tag.HEARING in sections:
        return Hearing.read(Reader(sections, Tag.HEARING, source.name))
    if Tag.SPOTTING_PROFILE in sections:  # whose bonuses about cover the deficits of a word
        return Hearing(0)
    return Hearing(round(UNFITTED_WORD_SHARE * profile_of(source).state_q4.mean()))


def predicted_missed_share(source: Source, phrase: SpelledPhrase) -> float:
    """Gives the share of a phrase's sayings that will miss its threshold, or 0 if none can tell."""
    hearing = hearing_of(source)
    if hearing.said_spread_q4 <= 0:
        return 0.0
    mean_q4 = hearing.said_base_q4 + hearing.said_state_q4 * _state_count(phrase)
    return NormalDist(mean_q4, hearing.said_spread_q4).cdf(profile_of(source).threshold_q4(phrase))


def weakness(source: Source, text: str, phrase: SpelledPhrase) -> str | None:
    """Says why a phrase would be spotted poorly, if it would."""
    if not source.phones:
        return None
    if _state_count(phrase) < LEAST_PHONES * source.model.graph.states_per_phone:
        return "too short to tell from other speech"
    language = primary_language(source.phones.language or "")
    is_english = language == "en" or is_arpabet(source.phones.topology.phones)
    if is_english and _COMMON_ENGLISH.issuperset(text.split()):
        return "too common in ordinary talk"
    if _state_count(phrase) < LEAST_RELIABLE_PHONES * source.model.graph.states_per_phone:
        return "so short that it may be missed as often as every second time"
    if (missed := predicted_missed_share(source, phrase)) >= WARNED_MISSED_SHARE:
        return f"so like other speech that its threshold may miss {round(10 * missed)} times in 10"
    return None


def _state_count(phrase: SpelledPhrase) -> int:
    return sum(min(map(len, ways)) for ways in phrase)
