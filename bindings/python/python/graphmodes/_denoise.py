"""Denoising of images and of point clouds."""

from __future__ import annotations

from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, columns, count, pixels
from ._errors import NotConvergedError

Method = Literal["auto", "low-pass", "total-variation"]


class Denoising(NamedTuple):
    method: str
    strength: float | None
    noise: float | None
    seed: int


def finished(signals: Floats, converged: bool) -> Floats:
    if not converged:
        raise NotConvergedError("denoising did not converge; the best result so far is this error's `result`", signals)
    return signals


def denoise_image(image: ArrayLike, *, noise: float | None = None, seed: int = 0) -> Floats:
    """Removes noise from an image of the shape (height, width) or (height, width, channels), and keeps its edges.

    The result is in the units of the image, as is `noise`, the standard deviation, which is otherwise estimated.
    """
    rows, shape = pixels(image)
    clean, converged = _core.denoise_image(rows, shape[1], Denoising("auto", None, noise, count(seed, "seed")))
    return finished(clean.reshape(shape), converged)


def denoise_points(points: ArrayLike, *, noise: float | None = None, seed: int = 0) -> Floats:
    """Moves noisy samples of a curve or surface, a row a point, back towards it.

    `noise` is the standard deviation of each coordinate, which is otherwise estimated.
    """
    denoising = Denoising("auto", None, noise, count(seed, "seed"))
    return finished(*_core.denoise_points(columns(points, "points"), denoising))
