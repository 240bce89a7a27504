"""Groups of options, as the native part reads them, and the number of threads."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

import numpy as np

from . import _core
from ._arrays import Floats, count, optional_count

Solver = Literal["auto", "lobpcg", "lanczos", "shift-invert", "dense"]
Metric = Literal["euclidean", "cosine", "great-circle"]

MOST_THREADS = 4096
STORED_VERSION = 1
# Estimators, and those graphs and spaces that hold more than the first format has room for.
EXTENDED_VERSION = 2


class Solving(NamedTuple):
    solver: str
    tol: float
    seed: int
    max_iterations: int | None = None
    time_limit: float | None = None
    certify: bool = False


def check_numbers(**options: Any) -> None:
    """Names an option that is neither a real number nor None, which the native part could not."""
    for name, value in options.items():
        if value is not None and not (hasattr(value, "__float__") and np.ndim(value) == 0):
            raise TypeError(f"{name} must be a real number, not {value!r}")


def solving(
    solver: str, tol: float, seed: int, max_iterations: int | None, time_limit: float | None, certify: bool
) -> Solving:
    check_numbers(tol=tol, time_limit=time_limit)
    limit = optional_count(max_iterations, "max_iterations")
    return Solving(solver, tol, count(seed, "seed"), limit, time_limit, bool(certify))


class Seeking(NamedTuple):
    solving: Solving
    highest: bool
    nearest: float | None
    start: Floats | None
    near_null: Floats | None


class Joining(NamedTuple):
    neighbors: int
    sigma: float | None
    seed: int
    radius: float | None = None
    mutual: bool = False
    metric: str = "euclidean"
    standardize: bool = False
    weights: str = "adaptive"
    search: str = "auto"
    recall: float | None = None
    normalize_density: bool = False


class Fitting(NamedTuple):
    neighbors: int | None
    sigma: float | None
    solving: Solving


def check_stored(version: object, what: str, newest: int = STORED_VERSION) -> None:
    """Refuses a pickle of a format that this release does not know."""
    if version not in range(STORED_VERSION, newest + 1):
        raise ValueError(
            f"this {what} was pickled in format {version}, and graphmodes {_core.__version__} reads up to format "
            f"{newest}; load it with the release that wrote it, or make it anew"
        )


@contextmanager
def threads(number: int | None) -> Iterator[None]:
    """Within this context, calls from the current thread use `number` threads. None changes nothing.

    The default is a thread a core, or what the environment's RAYON_NUM_THREADS says. Results do not depend on it.
    """
    if number is None:
        yield
        return
    if not 1 <= count(number, "the number of threads") <= MOST_THREADS:
        raise ValueError(f"the number of threads is {number}, but must be from 1 to {MOST_THREADS}")
    earlier = _core.set_threads(number)
    try:
        yield
    finally:
        _core.set_threads(earlier)
