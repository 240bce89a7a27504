"""The responses of filters."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, floats


@dataclass(frozen=True)
class Kernel:
    """A gain g(λ) for each frequency λ, in the units of Z = Q⁻¹M. Make one with a class method; call it to see it.

    The ideal kernels (`low_pass`, `high_pass`, `band_pass`) meet their tolerance outside a band around each jump,
    whose width `transition` sets.
    """

    name: str
    parameters: tuple[float, ...] = ()
    transition: float | None = None
    function: Callable[[float], float] | None = None

    @classmethod
    def heat(cls, time: float) -> Kernel:
        """exp(−time · λ)."""
        return cls("heat", (time,))

    @classmethod
    def tikhonov(cls, weight: float) -> Kernel:
        """1 / (1 + weight · λ)."""
        return cls("tikhonov", (weight,))

    @classmethod
    def wave(cls, time: float) -> Kernel:
        """cos(time · √λ)."""
        return cls("wave", (time,))

    @classmethod
    def low_pass(cls, cutoff: float, *, transition: float | None = None) -> Kernel:
        """1 below the cut-off, 0 above."""
        return cls("low_pass", (cutoff,), transition)

    @classmethod
    def high_pass(cls, cutoff: float, *, transition: float | None = None) -> Kernel:
        """0 below the cut-off, 1 above."""
        return cls("high_pass", (cutoff,), transition)

    @classmethod
    def band_pass(cls, low: float, high: float, *, transition: float | None = None) -> Kernel:
        """1 within the band, 0 outside."""
        return cls("band_pass", (low, high), transition)

    @classmethod
    def polynomial(cls, coefficients: Iterable[float]) -> Kernel:
        """c₀ + c₁λ + c₂λ² + …"""
        return cls("polynomial", tuple(coefficients))

    @classmethod
    def custom(cls, response: Callable[[float], float]) -> Kernel:
        """Any smooth function from one frequency to its gain."""
        return cls("custom", function=response)

    def __call__(self, frequencies: ArrayLike) -> Floats:
        """The gains at the given frequencies."""
        values = floats(frequencies, "frequencies")
        return _core.kernel_response(self, values.ravel()).reshape(values.shape)
