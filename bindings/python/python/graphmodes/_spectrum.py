"""How modes or energy are spread over the frequencies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from ._arrays import Floats
from ._options import STORED_VERSION, check_stored

MOST_BINS = 100_000


class Binning(NamedTuple):
    bins: int
    order: int | None
    probes: int | None
    focus: float | None
    seed: int


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum:
    """A histogram over the frequencies, from `FourierSpace.spectrum`.

    Attributes
    ----------
    edges
        The ends of the bins, from 0 to the bound on the frequencies.
    amounts
        For each bin, the number of modes in it, or the Q-energy of each signal.
    is_energy
        Whether it is the latter.
    focus
        The frequency around which the bins are geometric, if any.
    """

    edges: Floats
    amounts: Floats
    is_energy: bool
    focus: float | None

    def __repr__(self) -> str:
        return f"<Spectrum of {'energy' if self.is_energy else 'modes'} in {len(self.amounts)} bins>"

    def __getstate__(self) -> tuple[Any, ...]:
        return STORED_VERSION, vars(self)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        check_stored(state[0], "spectrum")
        vars(self).update(state[1])
