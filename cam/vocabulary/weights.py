"""Putting a grammar's log probabilities on the scale of a model's acoustic scores."""

import math
from collections.abc import Collection
from dataclasses import replace

from cam.language.grammar import Grammar
from cam.packing.search import Q4_PER_NAT
from cam.reference.search.graph import MAX_ARC_COST_Q4
from cam.vocabulary.source import Source

# Discriminative training favours the words that it has heard, so a typed word gets these log odds.
NEW_WORD_BONUS = 0.9
# A pronunciation from a recording also fits its speaker's other words a little, so it pays this.
EXAMPLE_PENALTY_NATS = 2.0
# A language model counts this much, once its odds are on the scale of the acoustic ones.
_LM_SHARE = 0.6
_COST_LEVELS = 127  # of a language model, so that an arc's cost fits 7 or 8 bits
_MIN_MARGIN_GAIN_Q12 = 200  # A smaller gain would make that scale, and the weights, huge.


def default_lm_weight(source: Source) -> float:
    """Return the weight at which a language model suits this model's scores."""
    return _LM_SHARE * _nats_per_log_odds(source)


def default_bonus_nats(source: Source, grammar: Grammar) -> float:
    """Return what a typed word needs to compete with trained ones, where there are any."""
    competes = source.model.encoder and source.trained.intersection(grammar.words)
    return round(NEW_WORD_BONUS * _nats_per_log_odds(source)) if competes else 0.0


def with_offsets(grammar: Grammar, offsets_nats: dict[str, float]) -> Grammar:
    """Add each word's offset to the log probability of its arcs."""
    arcs = (
        arc._replace(log_prob=arc.log_prob + offsets_nats.get(arc.word or "", 0.0))
        for arc in grammar.arcs
    )
    return replace(grammar, arcs=tuple(arcs))


def word_offsets(
    words: Collection[str], trained: Collection[str], bonus_nats: float, penalty_nats: float
) -> dict[str, float]:
    """Return the bonus of each untrained word, less the penalty that every word pays."""
    return {word: bonus_nats * (word not in trained) - penalty_nats for word in words}


def scaled(grammar: Grammar, weight: float, word_penalty_nats: float) -> Grammar:
    """Scale a language model's costs, and round them to a few levels, which keeps it small."""
    costs_q4 = [
        Q4_PER_NAT * (word_penalty_nats * (arc.word is not None) - weight * arc.log_prob)
        for arc in grammar.arcs
    ]
    final_costs_q4 = [-Q4_PER_NAT * weight * log_prob for log_prob in grammar.finals.values()]
    most_q4 = min(max(1, *map(abs, costs_q4 + final_costs_q4)), MAX_ARC_COST_Q4 - _COST_LEVELS)
    step_q4 = math.ceil(most_q4 / _COST_LEVELS)

    def log_prob(cost_q4: float) -> float:
        return -step_q4 * round(min(cost_q4, most_q4) / step_q4) / Q4_PER_NAT

    arcs = zip(grammar.arcs, map(log_prob, costs_q4), strict=True)
    finals = zip(grammar.finals, map(log_prob, final_costs_q4), strict=True)
    return Grammar(tuple(arc._replace(log_prob=value) for arc, value in arcs), dict(finals))


def _nats_per_log_odds(source: Source) -> float:
    """The confidence's gain turns acoustic scores into log odds, so it gives their scale."""
    return (1 << 12) / max(source.model.graph.settings.margin_gain_q12, _MIN_MARGIN_GAIN_Q12)
