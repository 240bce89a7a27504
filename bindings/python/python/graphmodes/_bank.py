"""Filter banks."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._kernel import Kernel, Series
from ._labels import column_labels, is_frame
from ._options import STORED_VERSION, check_stored
from ._signals import Domain, Numbers, Signals

Design = tuple[str, int | None] | list[Kernel]


class Bank:
    """Kernels that split signals into bands together, from `FourierSpace.bank`. Its length is their number."""

    def __init__(
        self, space: Domain, design: Design, fit: bool, series: Series, times: int | None, time_weight: float | None
    ) -> None:
        self._recipe = space, design, fit, tuple(series), times, time_weight
        self._space, self._series, self._times = space, Series(*series), times
        self._product = space._native if times is None else space._native.over_time(times, time_weight)
        self._native = _core.Bank(self._product, design, fit)

    @property
    def frame_bounds(self) -> tuple[float, float]:
        """The energy of the bands of any signal lies between these multiples of its own."""
        return self._native.frame_bounds

    def transform(self, signals: ArrayLike) -> Numbers:
        """The bands gᵢ(Z)x, along one more axis at the end. In a frame, they are the last level of the columns."""
        given = Signals(self._space, signals, "signals")
        bands, error = self._native.analyze(self._product, self._block(given), self._series)
        self._series.report(error)
        stacked = np.stack([given.unpack(band.reshape(given.block.shape)).reshape(given.shape) for band in bands], -1)
        result: Numbers = given.rows.restore(stacked)
        return result

    def inverse(self, bands: ArrayLike) -> Numbers:
        """The signals that have these bands, or else the nearest: the synthesis by the dual bank."""
        lower, upper = self.frame_bounds
        if lower <= 1e-12 * upper:
            raise ValueError("the kernels leave some frequencies out, so the bank has no inverse; add one for those")
        each = [Signals(self._space, band, "bands") for band in self._apart(bands)]
        signals, error = self._native.restore(self._product, [self._block(band) for band in each], self._series)
        self._series.report(error)
        result: Numbers = each[0].like(signals)
        return result

    def _apart(self, bands: Any) -> list[Any]:
        """Each band in the form of the signals."""
        size, names = len(self), column_labels(bands)
        if names is not None and names.nlevels > 1:
            if names.get_level_values(-1).tolist() != [*range(size)] * (len(names) // size):
                raise ValueError(f"the last level of the columns must count the {size} bands of each signal from 0")
            return [bands.iloc[:, band::size].droplevel(-1, axis=1) for band in range(size)]
        if np.ndim(bands) not in (2, 3) or np.shape(bands)[-1] != size:
            raise ValueError(f"bands has the shape {np.shape(bands)}, but must have the {size} bands on its last axis")
        if is_frame(bands):
            return [bands.iloc[:, band].rename(None) for band in range(size)]
        return list(np.moveaxis(np.asanyarray(bands), -1, 0))

    def _block(self, given: Signals) -> Any:
        if self._times is None:
            return given.block
        if given.values.shape[1] != self._times:
            raise ValueError(f"the record has {given.values.shape[1]} times, but the bank is for {self._times}")
        return given.as_record()

    def __len__(self) -> int:
        return self._native.count()

    def __repr__(self) -> str:
        return f"<Bank of {len(self)} kernels on {self._space.vertex_count} vertices>"

    def __getstate__(self) -> tuple[Any, ...]:
        return STORED_VERSION, *self._recipe

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        check_stored(state[0], "bank")
        Bank.__init__(self, *state[1:])
