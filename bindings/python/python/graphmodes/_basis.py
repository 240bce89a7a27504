"""Modes, and the transform that they define."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Floats
from ._errors import Convergence
from ._kernel import Kernel, as_kernel
from ._labels import framed
from ._signals import Numbers, Signals, numbers

if TYPE_CHECKING:
    from ._space import FourierSpace


@dataclass(frozen=True, eq=False, repr=False)
class Basis:
    """k Q-orthonormal modes in order of rising variation, from `FourierSpace.modes`.

    Attributes
    ----------
    space
        The space that they belong to.
    frequencies
        The variation of each mode.
    modes
        U, with a row a vertex and a column a mode. It is complex in a complex space.
    convergence
        How they were found, and their residuals.
    """

    space: FourierSpace
    frequencies: Floats
    modes: Numbers
    convergence: Convergence

    def transform(self, signals: ArrayLike) -> Numbers:
        """The spectra UᴴQx, with a row a mode."""
        spectra: Numbers = framed(self._spectra(Signals(self.space, signals, "signals")), None, signals)
        return spectra

    def _spectra(self, given: Signals) -> Numbers:
        return self.space.inner(self.modes, given.values.reshape(given.shape))

    def inverse(self, spectra: ArrayLike) -> Numbers:
        """The signals U x̂ that have the given spectra, with their rows in the order of the vertices."""
        values = numbers(spectra, "spectra")
        if len(values) != len(self.frequencies) or not np.isfinite(values).all():
            raise ValueError(f"spectra must have {len(self.frequencies)} finite rows, one a mode")
        signals: Numbers = framed(self.modes @ values.reshape(np.shape(spectra)), self.space._labels, spectra)
        return signals

    def filter(self, kernel: Kernel | Callable[[float], float], signals: ArrayLike) -> Numbers:
        """U g(Λ) UᴴQx, for any variation. Whatever lies outside the basis is removed."""
        given = Signals(self.space, signals, "signals")
        spectra = (self._gains(as_kernel(kernel)) * self._spectra(given).T).T
        filtered: Numbers = given.rows.restore(self.modes @ spectra)
        return filtered

    def _gains(self, kernel: Kernel) -> Any:
        if kernel.name == "lowest":
            return np.arange(len(self.frequencies)) < kernel.parameters[0]
        gains = kernel(self.frequencies)
        for frequency in self.frequencies[~np.isfinite(gains)][:1]:
            raise ValueError(f"the kernel has no finite gain at the frequency {frequency:.4g}; give it one")
        return gains

    def __repr__(self) -> str:
        return f"<Basis of {len(self.frequencies)} modes on {len(self.modes)} vertices>"
