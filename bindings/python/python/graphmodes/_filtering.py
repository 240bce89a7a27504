"""The methods of a space that need no modes: filters, banks and spectra."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from numpy.typing import ArrayLike

from . import _core
from ._arrays import count, optional_count
from ._bank import Bank, Design
from ._kernel import Damping, FilterMethod, Kernel, Series, as_kernel
from ._labels import framed
from ._options import check_numbers
from ._signals import Domain, Numbers, Signals
from ._spectrum import MOST_BINS, Binning, Spectrum


class Filtering(Domain):
    def filter(
        self,
        kernel: Kernel | Callable[[float], float],
        signals: ArrayLike,
        *,
        tol: float = 1e-6,
        order: int | None = None,
        method: FilterMethod = "auto",
        damping: Damping = "auto",
        time_series: bool = False,
        time_weight: float | None = None,
    ) -> Numbers:
        """g(Z) times each signal, without finding any mode.

        Parameters
        ----------
        tol, order
            `tol` bounds the error of the response at every frequency. An `order` fixes the polynomial's instead, with
            a warning if that leaves an error of over 0.05.
        method
            A polynomial in Z ("chebyshev"), or for a stiff Z a "rational" function. "auto" takes the cheaper.
        damping
            Against the ringing of a fixed order. "auto" is "jackson" for an ideal kernel, and otherwise "none".
        time_series, time_weight
            Take the columns as consecutive times, and filter on the product of the graph and time. By default the two
            edges in time weigh as much as the edges of a typical vertex.
        """
        response, series = as_kernel(kernel), Series(tol, order, method, damping).checked()
        if time_weight is not None and not time_series:
            raise ValueError("time_weight needs time_series=True")
        given = Signals(self, signals, "signals")
        space = self._native.over_time(given.values.shape[1], time_weight) if time_series else self._native
        block = given.as_record() if time_series else given.block
        filtered, error = _core.apply_kernel(space, self._settled(response, space), block, series)
        series.report(error)
        result: Numbers = given.like(filtered)
        return result

    def _settled(self, kernel: Kernel, space: _core.Space) -> Kernel:
        """The kernel with any count of modes turned into a cut-off."""
        if kernel.name != "lowest":
            return kernel
        k, seed = map(int, kernel.parameters)
        if not 1 <= k <= space.vertex_count() // self._parts:
            raise ValueError(f"k is {k}, but must be from 1 to the {space.vertex_count() // self._parts} modes")
        return Kernel("counted_low_pass", (_core.cutoff_for_modes(space, self._parts * k, seed),))

    def bank(
        self,
        kernels: str | Iterable[Kernel | Callable[[float], float]],
        bands: int | None = None,
        *,
        fit_spectrum: bool = False,
        tol: float = 1e-3,
        order: int | None = None,
        method: FilterMethod = "auto",
        damping: Damping = "auto",
        times: int | None = None,
        time_weight: float | None = None,
    ) -> Bank:
        """A bank of filters, whose `transform` splits signals into bands and whose `inverse` restores them.

        Parameters
        ----------
        kernels, bands
            A list of kernels, or a family with its number of bands. "mexican-hat", "abspline", "meyer", "simple-tight",
            "itersine" and "half-cosine" have 6 by default; "held", "papadakis", "regular" and "simoncelli" have 2.
        fit_spectrum
            Lay out a family up to the highest frequency, not up to its bound, so that no band is empty.
        tol, order, method, damping
            As for `filter`.
        times, time_weight
            Make it a bank for time series with so many columns.
        """
        design: Design
        if isinstance(kernels, str):
            design = kernels, optional_count(bands, "bands")
        elif not isinstance(kernels, Iterable):
            raise TypeError(f"kernels must name a family, such as 'meyer', or be a list of kernels; not {kernels!r}")
        elif bands is not None or fit_spectrum:
            raise ValueError("bands and fit_spectrum lay out a family; with a list of kernels, leave them out")
        else:
            design = [as_kernel(kernel) for kernel in kernels]
        if time_weight is not None and times is None:
            raise ValueError("time_weight needs the number of times")
        series = Series(tol, order, method, damping).checked()
        return Bank(self, design, bool(fit_spectrum), series, optional_count(times, "times"), time_weight)

    def spectrum(
        self,
        signals: ArrayLike | None = None,
        *,
        bins: int = 50,
        order: int | None = None,
        probes: int | None = None,
        focus: float | None = None,
        seed: int = 0,
    ) -> Spectrum:
        """Estimates how the modes, or else the Q-energy of `signals`, are spread over the frequencies.

        Parameters
        ----------
        order
            The number of moments; the blur shrinks as its inverse. The default is 200, or 64 with a focus.
        probes, seed
            The random signals that estimate the counts of modes: 16 by default, and exact up to 256 vertices.
        focus
            Resolve the frequencies within a factor of 100 of this one, in geometric bins.
        """
        if not 2 <= count(bins, "bins") <= MOST_BINS:
            raise ValueError(f"bins is {bins}, but must be from 2 to {MOST_BINS}")
        check_numbers(focus=focus)
        counts = optional_count(order, "order"), optional_count(probes, "probes")
        binning = Binning(bins, *counts, focus, count(seed, "seed"))
        given = None if signals is None else Signals(self, signals, "signals")
        edges, amounts = _core.spectrum(self._native, None if given is None else given.block, binning)
        if given is None:
            return Spectrum(edges, amounts[:, 0] / self._parts, False, focus)
        energy = given.add_parts(amounts).reshape(bins, *given.shape[1:])
        return Spectrum(edges, framed(energy, None, signals), True, focus)
