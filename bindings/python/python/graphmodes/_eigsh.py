"""A stand-in for `scipy.sparse.linalg.eigsh` on semi-definite problems."""

from __future__ import annotations

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ._arrays import Floats, csr
from ._errors import NotConvergedError, if_converged
from ._space import FourierSpace

TIGHT_TOLERANCE = 1e-10


def _diagonal(matrix: Any) -> Floats:
    offsets, indices, values = csr(matrix, "the matrix")
    diagonal: Floats = values[indices == np.repeat(np.arange(len(offsets) - 1), np.diff(offsets).astype(np.intp))]
    return diagonal


def _target(which: str | None, sigma: float | None) -> dict[str, Any]:
    if sigma is None and which in (None, "SM", "SA", "LM", "LA"):
        return {"highest": which in ("LM", "LA")}
    if sigma is not None and which in (None, "LM"):
        return {"nearest": sigma}
    raise ValueError(f"which={which!r} cannot be honoured with sigma={sigma!r}; leave `which` out")


@overload
def eigsh(
    A: Any,
    k: int = ...,
    M: Any = ...,
    sigma: float | None = ...,
    which: str | None = ...,
    v0: ArrayLike | None = ...,
    ncv: None = ...,
    maxiter: int | None = ...,
    tol: float = ...,
    return_eigenvectors: Literal[True] = ...,
) -> tuple[Floats, Floats]: ...
@overload
def eigsh(A: Any, k: int = ..., M: Any = ..., *, return_eigenvectors: Literal[False], **options: Any) -> Floats: ...
def eigsh(
    A: Any,
    k: int = 6,
    M: Any = None,
    sigma: float | None = None,
    which: str | None = None,
    v0: ArrayLike | None = None,
    ncv: None = None,
    maxiter: int | None = None,
    tol: float = 0,
    return_eigenvectors: bool = True,
    **others: Any,
) -> Floats | tuple[Floats, Floats]:
    """Eigenpairs of A x = w M x for a symmetric positive semi-definite A. Unlike SciPy's, the lowest by default.

    Parameters
    ----------
    A
        A sparse or dense matrix, or a `LinearOperator`.
    k
        The number of eigenvalues, up to and including the size of A.
    M
        A sparse or dense positive semi-definite matrix, or the vector of its diagonal. None is the identity.
    sigma
        Find the eigenvalues nearest to this. It is never needed for speed. With it, A may be indefinite.
    which
        None, "SM" or "SA" for the lowest; "LM" or "LA" for the highest. With `sigma`, None or "LM".
    v0
        A start vector, or a block of them.
    maxiter
        The most iterations.
    tol
        The largest residual, relative to the largest eigenvalue returned. 0 stands for 1e-10.
    ncv, Minv, OPinv, mode
        Controls of ARPACK, which raise unless they have SciPy's defaults.

    Returns
    -------
    The ascending eigenvalues w, and the M-orthonormal eigenvectors as columns.

    Raises
    ------
    NotConvergedError
        With the best result so far as its `result`.
    """
    defaults = {"ncv": None, "Minv": None, "OPinv": None, "mode": "normal", "rng": None}
    for name, value in {"ncv": ncv, **others}.items():
        if name not in defaults:
            raise TypeError(f"eigsh() has no parameter {name!r}")
        if value is not None and not (isinstance(value, str) and value == defaults[name]):
            raise ValueError(f"{name} controls ARPACK and cannot be honoured; leave it out")
    if isinstance(M, LinearOperator):
        raise TypeError("M must be a matrix or a vector, not a LinearOperator")
    if which == "LM" and sigma is None and not isinstance(A, LinearOperator) and (_diagonal(A) < 0).any():
        raise ValueError('A is indefinite, so which="LM" cannot be honoured; give "LA" for the highest, or a sigma')
    build = FourierSpace.from_operator if isinstance(A, LinearOperator) else FourierSpace.from_matrix
    space = build(A, "identity" if M is None else M)
    try:
        basis = space.modes(k, tol=tol or TIGHT_TOLERANCE, start=v0, max_iterations=maxiter, **_target(which, sigma))
    except NotConvergedError as error:
        if error.result is None:
            raise
        basis = error.result
    result = (basis.frequencies, basis.modes) if return_eigenvectors else basis.frequencies
    return if_converged(basis.convergence, result)
