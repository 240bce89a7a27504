"""The methods of a space that mend signals: denoising and interpolation."""

from __future__ import annotations

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, count
from ._denoise import Denoising, Marked, Method, finished
from ._interpolate import Interpolation, warn_of_undetermined
from ._labels import is_frame
from ._signals import Domain, Signals


class Restoring(Domain):
    def _real(self, signals: ArrayLike, job: str) -> Signals:
        if self._hermitian is not None:
            raise ValueError(f"{job} needs a real variation; choose one, or smooth with filter")
        return Signals(self, signals, "signals", real=True)

    @overload
    def denoise(
        self,
        signals: ArrayLike,
        *,
        method: Method = ...,
        strength: float | None = ...,
        noise: ArrayLike | None = ...,
        seed: int = ...,
        tol: float | None = ...,
        time_series: bool = ...,
        return_outliers: Literal[False] = ...,
    ) -> Floats: ...
    @overload
    def denoise(
        self,
        signals: ArrayLike,
        *,
        method: Method = ...,
        strength: float | None = ...,
        noise: ArrayLike | None = ...,
        seed: int = ...,
        tol: float | None = ...,
        time_series: bool = ...,
        return_outliers: Literal[True],
    ) -> Marked: ...
    def denoise(
        self,
        signals: ArrayLike,
        *,
        method: Method = "auto",
        strength: float | None = None,
        noise: Any = None,
        seed: int = 0,
        tol: float | None = None,
        time_series: bool = False,
        return_outliers: bool = False,
    ) -> Floats | Marked:
        """Removes noise, whose level may vary and which may have heavy tails or wild readings.

        Parameters
        ----------
        strength
            Names a plain filter: the time of the low-pass, or the weight of total variation. In a time series it
            multiplies the variance of the noise.
        noise
            Its standard deviation, or a vector with that at each vertex. By default it is estimated.
        tol
            The error of the low-pass's response (1e-6), or that of total variation beside the noise (0.05).
        time_series
            Take the columns as consecutive times, and smooth over both the graph and time.
        return_outliers
            Also return a mask of the wild readings, in the shape of the signals.
        """
        given = self._real(signals, "denoising")
        denoising = Denoising(method, strength, noise, count(seed, "seed"), bool(return_outliers), tol)
        if np.ndim(noise) > 0:
            denoising = denoising._replace(noise=None, deviations=self._deviations(noise, given))
        clean, outliers, converged, _ = _core.denoise_signals(
            self._native, given.block, bool(time_series), denoising.checked()
        )
        marks = given.rows.restore(outliers.reshape(given.shape)) if return_outliers else None
        return finished(given.like(clean), marks, converged)

    def _deviations(self, noise: ArrayLike, given: Signals) -> Floats:
        if given.rows.order is not None and not is_frame(noise):
            raise ValueError("the signals are in another order than the nodes, so give noise as a Series with an index")
        deviations = Signals(self, noise, "noise", real=True).block
        if deviations.shape[1] != 1:
            raise ValueError(f"noise has the shape {deviations.shape}, but must be a number, or one for each vertex")
        return deviations[:, 0]

    def interpolate(
        self,
        signals: ArrayLike,
        *,
        method: Interpolation = "harmonic",
        time_series: bool = False,
        tol: float | None = None,
        seed: int = 0,
    ) -> Floats:
        """Fills each NaN or masked entry. Where the vertices are points, see also `interpolate_points`.

        In a connected component without any known value the entries stay NaN, with a warning.

        Parameters
        ----------
        method
            "harmonic" makes the variation least: it stays within the known values, and peaks at each. "spline" makes
            ‖Zx‖ least: it is smooth there, and may overshoot.
        time_series, seed
            Take the columns as consecutive times, and fill gaps from both the neighbours and other times. Their weights
            are tuned on held-out values, which the seed picks. The method then serves only vertices with no value.
        tol
            The relative residual of the linear solves: 1e-10, 1e-8 for a spline, and 1e-4 for a time series.
        """
        given = self._real(signals, "interpolation")
        filled, undetermined = _core.interpolate_signals(
            self._native, given.block, method, bool(time_series), tol, count(seed, "seed")
        )
        warn_of_undetermined(undetermined)
        result: Floats = given.like(filled)
        return result
