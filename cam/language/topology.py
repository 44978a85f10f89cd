"""How phones map to HMM states."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

SILENCE_STATE = 0


@dataclass(frozen=True)
class Topology:
    """State 0 is silence; each phone follows with its own left-to-right states, without skips.

    A frame in a state is followed by a loop or by an exit, each at that state's own learned
    probability. The path's last frame pays for its exit too. Silence may stand before, between
    and after words, at no cost beyond its own loops and exit.
    """

    phones: tuple[str, ...]
    states_per_phone: int = 3

    @property
    def state_count(self) -> int:
        return 1 + len(self.phones) * self.states_per_phone

    @cached_property
    def _first_state(self) -> dict[str, int]:
        return {phone: 1 + i * self.states_per_phone for i, phone in enumerate(self.phones)}

    def states(self, pronunciation: Sequence[str]) -> list[int]:
        """The states that one word passes through, in order."""
        steps = range(self.states_per_phone)
        return [self._first_state[phone] + step for phone in pronunciation for step in steps]

    def state_names(self) -> list[str]:
        steps = range(1, self.states_per_phone + 1)
        return ["<sil>", *(f"{phone}.{step}" for phone in self.phones for step in steps)]
