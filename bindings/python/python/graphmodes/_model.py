"""What places new points after a fit. The class is in users' pickles, so its name and fields stay."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._samples import dense_points


@dataclass
class LazyModel:
    """The samples of a fit with their labels or coordinates. The native model copies both, so it waits to be used."""

    samples: Any
    values: NDArray[Any]

    @cached_property
    def native(self) -> _core.Model:
        points = dense_points(self.samples)
        if self.values.ndim == 1:
            return _core.Model.of_labels(points, np.require(self.values, np.uint32, ("C", "A")))
        return _core.Model.of_coordinates(points, np.require(self.values, np.float64, ("C", "A")))

    def __getstate__(self) -> dict[str, Any]:
        return {"samples": self.samples, "values": self.values}
