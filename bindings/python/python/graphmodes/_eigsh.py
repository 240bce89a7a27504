"""A stand-in for `scipy.sparse.linalg.eigsh`."""

from __future__ import annotations

import math
import numbers
import re
from typing import Any, Literal, NamedTuple, overload

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, aslinearoperator

from . import _core
from ._arrays import Floats, Symmetric, columns, count, symmetric
from ._errors import Convergence, NotConvergedError, if_converged
from ._operators import Product, is_single, product, unwrapped
from ._options import Solving
from ._warnings import warn

TIGHT_TOLERANCE = 1e-10
# Below this a tolerance can only mean what 0 means to SciPy: as accurate as rounding allows.
LEAST_TOLERANCE = 2e-13

# The eigenvalues that each `which` stands for, without sigma and with it.
SELECTIONS = {
    None: ("lowest of semi-definite", "nearest"),
    "LM": ("farthest", "nearest"),
    "SM": ("nearest", "farthest"),
    "LA": ("highest", "above"),
    "SA": ("lowest", "below"),
    "BE": ("both ends", "around"),
}

# The library's words, and the caller's. They are applied in this order.
WORDS = {
    r"a signal has the negative variation (\S+); .*": r"it has an eigenvalue at or below \1, and without `which` "
    r'only a semi-definite one is taken; give which="LM" as SciPy does, or "SA" for the lowest',
    r"; give every vertex a positive, finite weight": "; give a positive definite Q",
    r"vertex (\d+) \(from 0\) weighs": r"its diagonal entry \1 (from 0) is",
    r"the number of vertices": "the size of M",
    r"(?<![A-Za-z])M(?![A-Za-z])|(?<=ᵀ)M": "A",
    r"(?<![A-Za-z])Q(?![A-Za-z])|(?<=[ᵀᴴ])Q": "M",
    r"\bthe start\b": "v0",
    r"\bmodes\b": "eigenpairs",
    r"\bfrequencies\b": "eigenvalues",
    r"\ba frequency\b": "an eigenvalue",
    r"\bfrequency\b": "eigenvalue",
    r"(a linear solve with the operators did not converge: .*); allow .*": r"\1; move sigma off an eigenvalue, or give "
    "OPinv, Minv or the matrices themselves",
    r"allow more iterations or time, or raise the tolerance": "raise maxiter or tol, and check any OPinv or Minv",
}

Operand = Symmetric | tuple[int, Product]


class Pair(NamedTuple):
    stiffness: Operand
    mass: Operand | None
    inverse: tuple[int, Product] | None
    is_complex: bool
    precision: float


class NoConvergence(NotConvergedError, ArpackNoConvergence):  # type: ignore[misc]
    """Handlers of either parent catch it. `eigenvalues` and `eigenvectors` are the pairs that did converge."""

    def __init__(self, message: str, result: Any = None, eigenvalues: Any = (), eigenvectors: Any = ()) -> None:
        RuntimeError.__init__(self, message)
        self.result, self.eigenvalues, self.eigenvectors = result, np.asarray(eigenvalues), np.asarray(eigenvectors)


def _in_callers_words(error: Exception) -> str:
    message = str(error)
    for ours, theirs in WORDS.items():
        message = re.sub(ours, theirs, message)
    return message


def _has_imaginary_parts(operand: Any) -> bool:
    if isinstance(operand, LinearOperator):
        return bool(np.dtype(operand.dtype).kind == "c")
    if operand is None or operand.dtype.kind != "c":
        return False
    return bool((operand.data if scipy.sparse.issparse(operand) else operand).imag.any())


def _held(operand: Any, name: str) -> Any:
    """An operator, a sparse matrix or an array; a vector for M stands for its diagonal."""
    operand = unwrapped(operand)
    if not isinstance(operand, LinearOperator) and not scipy.sparse.issparse(operand):
        operand = np.asarray(operand) if np.iscomplexobj(operand) else columns(operand, name).reshape(np.shape(operand))
    elif getattr(operand, "format", "csr") not in ("csr", "csc"):
        operand = operand.astype(np.result_type(operand.dtype, float), copy=False).tocsr()
    if name == "M" and operand.ndim == 1:
        operand = scipy.sparse.diags(operand, format="csr")
    if operand.ndim != 2 or operand.shape[0] != operand.shape[1] or operand.shape[0] == 0:
        raise ValueError(f"{name} must be a square matrix, not of the shape {operand.shape}")
    return operand


def _pair(A: Any, M: Any, inverse: Any, inverse_name: str) -> Pair:
    operators = [operand for operand in (A, M) if isinstance(operand, LinearOperator)]
    # Two matrices get a factor of our own, which also counts the eigenvalues.
    inverse = aslinearoperator(inverse) if operators and inverse is not None else None
    for name, operand in ("M", M), (inverse_name, inverse):
        if operand is not None and operand.shape != A.shape:
            raise ValueError(f"{name} has the shape {operand.shape}, but A has {A.shape}")
    is_complex = any(map(_has_imaginary_parts, (A, M, inverse)))
    size = A.shape[0] * (1 + is_complex)

    def native(operand: Any, name: str) -> Operand:
        if isinstance(operand, LinearOperator):
            return size, product(operand, is_complex=is_complex)
        return symmetric(operand.real if operand.dtype.kind == "c" and not is_complex else operand, name)

    is_rough = any(is_single(operator) for operator in [*operators, inverse] if operator is not None)
    return Pair(
        native(A, "A"),
        None if M is None else native(M, "M"),
        None if inverse is None else (size, product(inverse, is_complex=is_complex, in_own_type=True)),
        is_complex,
        float(np.finfo(np.float32 if is_rough else np.float64).eps),
    )


def _start(v0: ArrayLike | None, size: int, k: int, is_complex: bool) -> Floats | None:
    if v0 is None:
        return None
    real, imaginary = columns(np.real(v0), "v0"), columns(np.imag(v0), "v0")
    if len(real) != size or not np.isfinite(real + imaginary).all():
        raise ValueError(f"v0 must have {size} finite rows, as A has; its shape is {np.shape(v0)}")
    # One vector is no start for several eigenvectors, and would take the place of the solver's own.
    if real.shape[1] == 1 and k > 1:
        return None
    return np.stack([real, imaginary], axis=1).reshape(2 * size, -1) if is_complex else real


def _order(values: Floats, which: str | None, order: str | None, is_real: bool) -> Any:
    """The order of eigenvalues that come without sigma and without their vectors."""
    if order == "ascending" or which not in ("LM", "SM", "SA"):
        return slice(None)
    if which == "LM":
        return np.argsort(abs(values), kind="stable")
    # Programs rely on the ascending order for a real semi-definite A, which rounding may take a little below 0.
    if order is None and is_real and len(values) > 1 and values[0] >= -1e-3 * abs(values[-1]):
        choice = 'give order="ascending" or order="scipy"'
        warn(f"these eigenvalues are ascending, where SciPy's descend; {choice}")
        return slice(None)
    return np.argsort(abs(values) if which == "SM" else values, kind="stable")[::-1]


@overload
def eigsh(
    A: Any,
    k: int = ...,
    M: Any = ...,
    sigma: float | None = ...,
    which: str | None = ...,
    v0: ArrayLike | None = ...,
    ncv: int | None = ...,
    maxiter: int | None = ...,
    tol: float = ...,
    return_eigenvectors: Literal[True] = ...,
    *arpack: Any,
    **others: Any,
) -> tuple[Floats, NDArray[Any]]: ...
@overload
def eigsh(A: Any, k: int = ..., M: Any = ..., *, return_eigenvectors: Literal[False], **options: Any) -> Floats: ...
def eigsh(
    A: Any,
    k: int = 6,
    M: Any = None,
    sigma: float | None = None,
    which: str | None = None,
    v0: ArrayLike | None = None,
    ncv: int | None = None,
    maxiter: int | None = None,
    tol: float = 0,
    return_eigenvectors: bool = True,
    Minv: Any = None,
    OPinv: Any = None,
    mode: str = "normal",
    rng: Any = None,
    *,
    order: Literal["ascending", "scipy"] | None = None,
    **others: Any,
) -> Floats | tuple[Floats, NDArray[Any]]:
    """Eigenpairs of A x = w M x for a symmetric or Hermitian A. Unlike SciPy's, the lowest by default.

    Parameters
    ----------
    A
        A sparse or dense matrix, or a `LinearOperator`.
    k
        The number of eigenvalues, up to and including the size of A.
    M
        A positive definite matrix or operator, or the vector of its diagonal. Beside a matrix A it may be singular.
    sigma
        `which` then refers to 1 / (w − sigma). It is never needed for speed.
    which
        The largest or smallest in magnitude ("LM", "SM") or in value ("LA", "SA"), or half from each end ("BE").
        None is "LM" with `sigma`; without, it is the lowest, and A must be positive semi-definite.
    v0
        A start for k = 1, or a block of them.
    ncv
        Has no effect.
    maxiter
        The most iterations.
    tol
        The largest residual, relative to the largest eigenvalue returned. 0 stands for 1e-10.
    Minv, OPinv
        The inverse of M, and that of A − sigma M. They have no effect unless A or M is an operator.
    mode
        With `sigma`, "buckling" and "cayley" raise.
    rng
        The seed of the random start. None gives the same result every time.
    order
        For eigenvalues without their vectors: "ascending", or as SciPy has them. None is SciPy's order too, except
        that "SM" and "SA" of a real semi-definite A are ascending, with a warning.

    Returns
    -------
    The ascending eigenvalues w, and the M-orthonormal eigenvectors as columns, in double precision.

    Raises
    ------
    NotConvergedError
        With the best result so far as its `result`. It is also an `ArpackNoConvergence`.
    """
    for name in others:
        raise TypeError(f"eigsh() has no parameter {name!r}")
    if which not in list(SELECTIONS):
        raise ValueError(f"which is {which!r}, but must be one of 'LM', 'SM', 'LA', 'SA' and 'BE'")
    if order not in (None, "ascending", "scipy"):
        raise ValueError(f"order is {order!r}, but must be 'ascending' or 'scipy'")
    if sigma is not None and (np.ndim(sigma) != 0 or np.imag(sigma) != 0 or not math.isfinite(np.real(sigma))):
        raise ValueError(f"sigma is {sigma!r}, but must be a finite real number")
    if sigma is not None and mode != "normal":
        raise ValueError(f"mode={mode!r} cannot be honoured; only 'normal' is built")
    if tol is not None and not (isinstance(tol, numbers.Real | np.ndarray) and 0 <= tol < math.inf):
        raise ValueError(f"tol is {tol!r}, but must be a finite number from 0")
    A, M, k = _held(A, "A"), None if M is None else _held(M, "M"), count(k, "k")
    pair = _pair(A, M, *((Minv, "Minv") if sigma is None else (OPinv, "OPinv")))
    if pair.is_complex and which == "BE":
        raise ValueError("which='BE' cannot be honoured for a complex A, as in SciPy; call with 'SA' and with 'LA'")
    if sigma is None and which == "SM" and pair.inverse is not None:
        pair = pair._replace(inverse=None)
    seed = 0 if rng is None else int(np.random.default_rng(rng).integers(2**63))
    has_operator = isinstance(A, LinearOperator) or isinstance(M, LinearOperator)
    limit = (max(1000, A.shape[0]) if has_operator else None) if maxiter is None else count(maxiter, "maxiter")
    solving = Solving("auto", max(tol or TIGHT_TOLERANCE, LEAST_TOLERANCE), seed, limit)
    selection = SELECTIONS[which][sigma is not None], 0.0 if sigma is None else float(np.real(sigma))
    try:
        values, parts, record = _core.eigenpairs(
            pair, k, selection, solving, _start(v0, A.shape[0], k, pair.is_complex)
        )
    except NotConvergedError as error:
        raise NoConvergence(_in_callers_words(error)) from None
    except (ValueError, MemoryError) as error:
        # An exception of the caller's own operator has passed through Python code, and keeps its words.
        if error.__traceback__ is not None and error.__traceback__.tb_next is not None:
            raise
        raise type(error)(_in_callers_words(error)) from None
    vectors = parts.view(np.complex128) if pair.is_complex else parts
    if any(operand is not None and operand.dtype.kind == "c" for operand in (A, M)):
        vectors = vectors.astype(np.complex128, copy=False)
    result: Floats | tuple[Floats, NDArray[Any]] = (values, vectors) if return_eigenvectors else values
    if not return_eigenvectors and sigma is None:
        result = values[_order(values, which, order, vectors.dtype.kind != "c")]
    convergence = Convergence(**record)
    try:
        return if_converged(convergence, result)
    except NotConvergedError as error:
        passed = np.asarray(convergence.residuals) <= convergence.threshold
        raise NoConvergence(_in_callers_words(error), result, values[passed], vectors[:, passed]) from None
