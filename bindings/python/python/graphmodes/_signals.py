"""Signals between the user's form and the real blocks that the native part takes."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Floats, Symmetric, columns
from ._graph import Graph
from ._labels import Labels, Rows
from ._recipe import Recipe

# Of float64, or of complex128 where the space or the signals are complex.
Numbers = NDArray[Any]


def numbers(values: Any, name: str) -> Numbers:
    """As `columns`, but complex values stay so."""
    if not np.iscomplexobj(values):
        return columns(values, name)
    array = np.asanyarray(values)
    return np.stack([columns(array.real, name), columns(array.imag, name)], -1).view(np.complex128)[..., 0]


class Domain:
    """What every job needs to know of a space."""

    _hermitian: _core.Hermitian | None = None
    _recipe: Recipe | None = None

    @cached_property
    def _native(self) -> _core.Space:
        """For a complex space, its real form: rows 2i and 2i + 1 are the two parts at vertex i. Most spaces set it."""
        assert self._recipe is not None
        return self._recipe.build()[0]

    @property
    def vertex_count(self) -> int:
        """The number of vertices."""
        return self._native.vertex_count() // self._parts

    @property
    def _parts(self) -> int:
        """The rows of the native space for each vertex, and so how often it has each frequency."""
        return 1 if self._hermitian is None else 2

    @property
    def _graph(self) -> Graph | None:
        source = None if self._recipe is None or self._recipe.variation is None else self._recipe.restored_source()
        return source if isinstance(source, Graph) else None

    @property
    def _labels(self) -> Labels:
        return (
            None if self._recipe is None or isinstance(self._recipe.source, Symmetric) else self._recipe.source._labels
        )


class Signals:
    """`values` has a row a vertex and a column a signal, and `block` is the same for the native space.

    On a real space a complex signal is split into two columns. On a complex space every signal is stacked into twice
    the rows.
    """

    def __init__(self, space: Domain, given: Any, name: str, *, real: bool = False) -> None:
        self.rows = Rows(given, space._labels, name)
        self.values = (columns if real else numbers)(self.rows.values, name)
        self.shape = self.values.shape[: np.ndim(given)]
        self._is_stacked = space._hermitian is not None
        self.is_split = self.values.dtype.kind == "c" and not self._is_stacked
        if len(self.values) != space.vertex_count:
            raise ValueError(
                f"the length of {name} (one row a vertex) is {len(self.values)}, but must be {space.vertex_count}"
            )
        if self._is_stacked or self.is_split:
            # The library would name a row or a column of the block.
            for row, column in np.argwhere(~np.isfinite(self.values))[:1]:
                raise ValueError(f"{name} has NaN or an infinity at row {row}, column {column}; give a finite number")
        self.block: Floats = self.values.view(np.float64)
        if self._is_stacked:
            self.block = np.stack([self.values.real, self.values.imag], 1).reshape(2 * len(self.values), -1)

    def as_record(self) -> Floats:
        """The block as one signal on the product with time."""
        return self.block.reshape(-1, 2 if self.is_split else 1)

    def unpack(self, block: Floats) -> Numbers:
        """The signals of a block in the form of ours."""
        if self._is_stacked:
            return block[0::2] + 1j * block[1::2]
        return block.view(np.complex128) if self.is_split else block

    def add_parts(self, amounts: Floats) -> Floats:
        """An amount for each signal, from one for each column of the block along the last axis."""
        return amounts[..., 0::2] + amounts[..., 1::2] if self.is_split else amounts

    def like(self, block: Floats) -> Any:
        """A result of the size of our block, in the form that the signals came in."""
        return self.rows.restore(self.unpack(block.reshape(self.block.shape)).reshape(self.shape))
