"""The record that every solver leaves, and the exception for a run that falls short."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

Result = TypeVar("Result")


class NotConvergedError(RuntimeError):
    """An iteration stopped short of its tolerance.

    Attributes
    ----------
    result
        The best result so far, in the form that the call would have returned; None if there is none.
    """

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


@dataclass(frozen=True)
class Convergence:
    """How a set of modes was found, and how far it can be trusted.

    Attributes
    ----------
    solver, explanation
        The method that gave the result, and why it ran.
    iterations
        Those of all methods tried.
    stop
        "converged", "iteration limit", "time limit", "stalled", "missed mode" or "ill-conditioned".
    residuals, threshold
        ‖Mu − λQu‖ in the Q⁻¹-norm for each mode, and the largest that counts as converged.
    certified
        Whether it is proved that no mode was missed.
    completeness
        How that was checked: "inertia", "exhaustive", "guard" or "unchecked".
    """

    solver: str
    explanation: str
    iterations: int
    stop: str
    residuals: Sequence[float]
    threshold: float
    certified: bool
    completeness: str = "unchecked"

    @property
    def converged(self) -> bool:
        """Whether every mode met the tolerance."""
        return self.stop == "converged"


def if_converged(convergence: Convergence, result: Result) -> Result:
    """The result, or an exception that carries it."""
    if convergence.converged:
        return result
    if convergence.stop == "ill-conditioned":
        raise NotConvergedError(
            "rounding the entries of M can move a frequency by over 5%; use a coarser mesh, or remove unknowns in "
            "place of tying them together by a penalty. The best result is this exception's `result`",
            result,
        )
    raise NotConvergedError(
        f"the modes did not converge ({convergence.stop}): the residual is {max(convergence.residuals):.2e} after "
        f"{convergence.iterations} iterations, and {convergence.threshold:.2e} was asked for; allow more iterations "
        "or time, or raise the tolerance. The best result so far is this exception's `result`",
        result,
    )
