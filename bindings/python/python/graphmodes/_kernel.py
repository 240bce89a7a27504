"""The responses of filters."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, count, floats, optional_count
from ._options import check_numbers
from ._warnings import warn

FilterMethod = Literal["auto", "chebyshev", "rational"]
Damping = Literal["auto", "none", "jackson", "lanczos"]


@dataclass(frozen=True)
class Kernel:
    """A gain g(λ) for each frequency λ, in the units of Z = Q⁻¹M. Make one with a class method; call it to see it.

    The ideal kernels (`low_pass`, `high_pass`, `band_pass`) meet their tolerance outside a band around each jump,
    whose width `transition` sets. With `smooth` they have no jump: the low-pass is then 1 / (1 + (λ/cutoff)⁴).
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
    def low_pass(cls, cutoff: float, *, transition: float | None = None, smooth: bool = False) -> Kernel:
        """1 below the cut-off, 0 above."""
        return cls._band("low_pass", (cutoff,), transition, smooth)

    @classmethod
    def high_pass(cls, cutoff: float, *, transition: float | None = None, smooth: bool = False) -> Kernel:
        """0 below the cut-off, 1 above."""
        return cls._band("high_pass", (cutoff,), transition, smooth)

    @classmethod
    def band_pass(cls, low: float, high: float, *, transition: float | None = None, smooth: bool = False) -> Kernel:
        """1 within the band, 0 outside."""
        return cls._band("band_pass", (low, high), transition, smooth)

    @classmethod
    def _band(cls, name: str, limits: tuple[float, ...], transition: float | None, smooth: bool) -> Kernel:
        if smooth and transition is not None:
            raise ValueError("a smooth kernel has no jump; give smooth or transition, not both")
        return cls(f"smooth_{name}" if smooth else name, limits, transition)

    @classmethod
    def lowest(cls, k: int, *, seed: int = 0) -> Kernel:
        """The low-pass that keeps about the lowest `k` modes of the space that it filters, by an estimated count."""
        return cls("lowest", (count(k, "k"), count(seed, "seed")))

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


def as_kernel(kernel: Any) -> Kernel:
    if not callable(kernel):
        raise TypeError(f"kernel must be a Kernel, such as Kernel.heat(30), or a function; not {kernel!r}")
    return kernel if isinstance(kernel, Kernel) else Kernel.custom(kernel)


class Series(NamedTuple):
    """What stands in for a kernel."""

    tol: float
    order: int | None
    method: str
    damping: str

    def checked(self) -> Series:
        check_numbers(tol=self.tol)
        return self._replace(order=optional_count(self.order, "order"))

    def report(self, error: float | None) -> None:
        if error is not None:
            warn(f"at order {self.order} the response is off by up to {error:.2g}; without an order it is chosen")
