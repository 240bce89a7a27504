"""Denoising of images and of point clouds."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Floats, columns, count, pixels
from ._errors import NotConvergedError
from ._labels import Rows
from ._options import check_numbers
from ._warnings import warn

Method = Literal["auto", "low-pass", "total-variation"]
Marked = tuple[Floats, NDArray[np.bool_]]


class Denoising(NamedTuple):
    method: str
    strength: float | None
    noise: float | None
    seed: int
    mark_outliers: bool
    tol: float | None = None
    deviations: Floats | None = None

    def checked(self) -> Denoising:
        check_numbers(strength=self.strength, noise=self.noise, tol=self.tol)
        return self


def finished(clean: Any, outliers: Any, converged: bool) -> Floats | Marked:
    """The result, with the marks unless they are None."""
    result: Floats | Marked = clean if outliers is None else (clean, outliers)
    if not converged:
        raise NotConvergedError("denoising did not converge; the best result so far is this error's `result`", result)
    return result


@overload
def denoise_image(
    image: ArrayLike,
    *,
    noise: float | None = ...,
    seed: int = ...,
    strength: float | None = ...,
    return_outliers: Literal[True],
) -> Marked: ...
@overload
def denoise_image(
    image: ArrayLike,
    *,
    noise: float | None = ...,
    seed: int = ...,
    strength: float | None = ...,
    return_outliers: Literal[False] = ...,
) -> Floats: ...
def denoise_image(
    image: ArrayLike,
    *,
    noise: float | None = None,
    seed: int = 0,
    strength: float | None = None,
    return_outliers: bool = False,
) -> Floats | Marked:
    """Removes noise from an image of the shape (height, width) or (height, width, channels), and keeps its edges.

    The result is in the units of the image, as is `noise`, the standard deviation, which is otherwise estimated.
    `strength` fixes the deviation that is removed. With `return_outliers`, a mask of the wild pixels comes too.
    """
    rows, shape = pixels(image)
    denoising = Denoising("auto", strength, noise, count(seed, "seed"), bool(return_outliers)).checked()
    clean, outliers, converged, _ = _core.denoise_image(rows, shape[1], denoising)
    restore = Rows(image, None, "image").restore
    marks = restore(outliers.reshape(shape[:2])) if return_outliers else None
    return finished(restore(clean.reshape(shape)), marks, converged)


@overload
def denoise_points(
    points: ArrayLike,
    *,
    noise: float | None = ...,
    seed: int = ...,
    strength: float | None = ...,
    return_outliers: Literal[True],
) -> Marked: ...
@overload
def denoise_points(
    points: ArrayLike,
    *,
    noise: float | None = ...,
    seed: int = ...,
    return_outliers: Literal[False] = ...,
    strength: float | None = ...,
) -> Floats: ...
def denoise_points(
    points: ArrayLike,
    *,
    noise: float | None = None,
    seed: int = 0,
    return_outliers: bool = False,
    strength: float | None = None,
) -> Floats | Marked:
    """Moves noisy samples of a curve or surface, a row a point, back towards it.

    `noise` is the standard deviation of each coordinate, which is otherwise estimated. Stray and missing returns stay
    where they are, and with `return_outliers` a mask of them comes too. A cloud that fills a volume gets a warning.
    `strength` fixes the patches that are fitted, at about twenty times as many points.
    """
    denoising = Denoising("auto", strength, noise, count(seed, "seed"), bool(return_outliers)).checked()
    clean, outliers, _, off_surface = _core.denoise_points(columns(points, "points"), denoising)
    if 2 * off_surface > len(clean):
        finding = f"{off_surface} of {len(clean)} points lie on no curve or surface, and were not denoised"
        warn(f"{finding}: they fill a volume, or are too few to show their shape")
    restore = Rows(points, None, "points").restore
    return finished(restore(clean), restore(outliers, same_columns=False) if return_outliers else None, True)
