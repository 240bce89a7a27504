"""Groups of options, as the native part reads them, and the number of threads."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

from . import _core
from ._arrays import count

Solver = Literal["auto", "lobpcg", "lanczos", "shift-invert", "dense"]
Metric = Literal["euclidean", "cosine", "great-circle"]

MOST_THREADS = 4096
STORED_VERSION = 1


class Solving(NamedTuple):
    solver: str
    tol: float
    seed: int
    max_iterations: int | None = None
    time_limit: float | None = None
    certify: bool = False


class Joining(NamedTuple):
    neighbors: int
    sigma: float | None
    seed: int
    radius: float | None = None
    mutual: bool = False
    metric: str = "euclidean"
    standardize: bool = False


class Fitting(NamedTuple):
    neighbors: int | None
    sigma: float | None
    solving: Solving


def check_stored(version: object, what: str) -> None:
    """Refuses a pickle of a format that this release does not know."""
    if version != STORED_VERSION:
        raise ValueError(
            f"this {what} was pickled in format {version}, and graphmodes {_core.__version__} reads format "
            f"{STORED_VERSION}; load it with the release that wrote it, or make it anew"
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
