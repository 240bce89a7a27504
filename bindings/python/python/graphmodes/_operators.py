"""SciPy's linear operators, as the products that the native part calls."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ._arrays import Floats, columns

Product = Callable[[Floats], Floats]

# SciPy keeps the names of these classes to itself.
_OF_A_MATRIX = type(aslinearoperator(np.eye(1)))
_OF_FUNCTIONS = type(LinearOperator((1, 1), matvec=np.positive, dtype=float))


def unwrapped(operand: Any) -> Any:
    """The matrix behind `aslinearoperator(matrix)`, an operator for whatever has a `matvec`, or else the same."""
    if type(operand) is _OF_A_MATRIX:
        return operand.A
    return aslinearoperator(operand) if hasattr(operand, "matvec") else operand


def is_single(operator: LinearOperator) -> bool:
    return operator.dtype in (np.float32, np.complex64)


def _takes_blocks(operator: LinearOperator) -> bool:
    """Whether it has its own product with a block. SciPy's stand-in hands `matvec` columns, which few expect."""
    if isinstance(operator, _OF_FUNCTIONS):
        return any(name.endswith("__matmat_impl") and given is not None for name, given in vars(operator).items())
    parts = getattr(operator, "args", ()) if type(operator).__module__.startswith("scipy.") else ()
    has_own = type(operator)._matmat is not LinearOperator._matmat
    return has_own and all(_takes_blocks(part) for part in parts if isinstance(part, LinearOperator))


def _block_product(operator: LinearOperator) -> Callable[[NDArray[Any]], NDArray[Any]]:
    if _takes_blocks(operator):
        return lambda block: np.asarray(operator.matmat(block))
    # Each result is copied at once, since a `matvec` may return the same buffer every time.
    return lambda block: np.array([np.array(operator.matvec(vector)) for vector in block.T.copy()]).T


def product(operator: Any, *, is_complex: bool = False, in_own_type: bool = False) -> Product:
    """The product with a block. A complex one has the real and the imaginary part of each entry in alternate rows.

    With `in_own_type` an operator of single precision gets such vectors, as the factors of SuperLU insist.
    """
    linear = aslinearoperator(operator)
    multiply = _block_product(linear)

    def of_block(block: NDArray[Any]) -> NDArray[Any]:
        return multiply(block.astype(linear.dtype) if in_own_type and is_single(linear) else block)

    def of_real(block: Floats) -> Floats:
        return columns(of_block(block), "the operator's product")

    def of_parts(block: Floats) -> Floats:
        return of_real(block.reshape(len(block) // 2, -1)).reshape(block.shape)

    def of_complex(block: Floats) -> Floats:
        image = of_block(block[::2] + 1j * block[1::2])
        return columns(np.stack([image.real, image.imag], axis=1).reshape(block.shape), "the operator's product")

    if not is_complex:
        return of_real
    return of_complex if np.dtype(linear.dtype).kind == "c" else of_parts
