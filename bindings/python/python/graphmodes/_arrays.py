"""From whatever the user has to the arrays that the native part takes."""

from __future__ import annotations

import operator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from . import _core

Floats = NDArray[np.float64]
Csr = tuple[NDArray[np.uintp], NDArray[np.uint32], Floats]


def floats(values: ArrayLike, name: str) -> Floats:
    """Aligned float64 in C order, copied only if need be. Masked and missing entries become NaN."""
    if scipy.sparse.issparse(values):
        raise TypeError(f"{name} must be dense; use .toarray()")
    array = np.asarray(values)
    if array.dtype.kind == "O" and hasattr(values, "isna"):
        array = np.where(np.asarray(values.isna()), np.nan, array)
    if array.dtype.kind not in "biufO":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    try:
        converted: Floats = np.require(array, np.float64, ("C", "A", "E"))
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}") from None
    return np.where(np.ma.getmaskarray(values), np.nan, converted) if np.ma.isMaskedArray(values) else converted


def columns(values: ArrayLike, name: str) -> Floats:
    """A matrix; a vector becomes its one column."""
    array = floats(values, name)
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must have one or two dimensions, not the shape {array.shape}")
    return array[:, np.newaxis] if array.ndim == 1 else array


def like(given: ArrayLike, result: Floats) -> Floats:
    """A vector for a vector."""
    return result[:, 0] if np.ndim(given) == 1 else result


def csr(matrix: Any, name: str, *, is_complex: bool = False) -> Csr:
    """Any square matrix, sparse or dense, in canonical CSR form. The user's matrix is never changed.

    The indices and values are the user's own arrays if they have this form. A complex entry is two values.
    """
    if not scipy.sparse.issparse(matrix) and not is_complex:
        matrix = floats(matrix, name)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be a square matrix, not of the shape {matrix.shape}")
    return sparse_rows(matrix, name, is_complex=is_complex)[0]


def sparse_rows(matrix: Any, name: str, *, is_complex: bool = False) -> tuple[Csr, int]:
    """The same for a matrix of any shape, with its number of columns."""
    if matrix.dtype.kind not in "biuf" + "c" * is_complex:
        raise TypeError(f"{name} must hold real numbers, not {matrix.dtype}")
    if matrix.ndim != 2 or max(matrix.shape) >= 2**32 - 1:
        raise ValueError(f"{name} must have two dimensions, each below 2³², not the shape {matrix.shape}")
    # Converted first, so that repeated entries cannot overflow a small type as they add up.
    rows = scipy.sparse.csr_array(matrix.astype(np.complex128 if is_complex else np.float64, copy=False))
    # The native check is the faster, but only 32-bit indices reach it as they are.
    is_plain = rows.indices.dtype == np.int32 and rows.shape[0] == rows.shape[1] and not is_complex
    if is_plain and _core.is_canonical(arrays := _arrays_of(rows)):
        return arrays, rows.shape[1]
    rows.check_format(full_check=True)
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    return _arrays_of(rows), rows.shape[1]


def _arrays_of(rows: Any) -> Csr:
    indices, values = (np.require(array, requirements=("C", "A")) for array in (rows.indices, rows.data))
    indices = indices.view(np.uint32) if indices.dtype == np.int32 else indices.astype(np.uint32)
    return rows.indptr.astype(np.uintp), indices, values.view(np.float64)


class Symmetric(NamedTuple):
    """A matrix that should equal its conjugate transpose, and so is as good by columns as by rows."""

    arrays: Csr
    by_columns: bool
    is_complex: bool


def symmetric(matrix: Any, name: str) -> Symmetric:
    by_columns = scipy.sparse.issparse(matrix) and matrix.format == "csc" and matrix.shape[0] == matrix.shape[1]
    is_complex = bool(np.iscomplexobj(matrix))
    matrix = np.asarray(matrix) if is_complex and not scipy.sparse.issparse(matrix) else matrix
    return Symmetric(csr(matrix.T if by_columns else matrix, name, is_complex=is_complex), by_columns, is_complex)


def count(value: int, name: str) -> int:
    """A whole number from 0."""
    try:
        whole = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if not 0 <= whole < 2**64:
        raise ValueError(f"{name} is {whole}, but must be from 0 and below 2⁶⁴")
    return whole


def optional_count(value: int | None, name: str) -> int | None:
    return None if value is None else count(value, name)


def pixels(image: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    """A row a pixel, and the shape of the image."""
    array = floats(image, "image")
    if array.ndim not in (2, 3) or array.size == 0:
        raise ValueError(f"image must have the shape (height, width) or (height, width, channels), not {array.shape}")
    return array.reshape(array.shape[0] * array.shape[1], -1), array.shape
