"""`graphmodes denoise` with no options, against scikit-image's total variation at its best weight.

    python benches/denoising.py [NOISE ...]

The photographs are those that come with scikit-image. The noise is Gaussian, clipped and rounded to eight bits.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import skimage.data
from harness import graphmodes, print_table
from numpy.typing import NDArray
from PIL import Image
from skimage.restoration import denoise_tv_chambolle

PHOTOGRAPHS = ["camera", "astronaut", "chelsea", "coins", "moon", "clock", "brick", "gravel", "grass", "text"]

Pixels = NDArray[np.float64]


def peak_ratio(clean: Pixels, image: Pixels) -> float:
    return float(-10 * np.log10(np.mean((image - clean) ** 2)))


def best_total_variation(clean: Pixels, noisy: Pixels, noise: float) -> float:
    """Raises the weight until the result is clearly past its best: the peer's stopping rule makes small dips."""
    best = 0.0
    for weight in 0.2 * noise * 1.25 ** np.arange(20):
        smooth = denoise_tv_chambolle(noisy.astype("f4"), weight=weight, channel_axis=-1 if noisy.ndim == 3 else None)
        if peak_ratio(clean, smooth) < best - 1:
            break
        best = max(best, peak_ratio(clean, smooth))
    return best


def rows(scratch: Path, noises: list[float]) -> Iterator[list[str]]:
    for name in PHOTOGRAPHS:
        clean, row = getattr(skimage.data, name)() / 255, [name]
        for noise in noises:
            noisy = clean + noise * np.random.default_rng(1).standard_normal(clean.shape)
            stored = np.round(255 * noisy.clip(0, 1)).astype(np.uint8)
            Image.fromarray(stored).save(scratch / "noisy.png")
            graphmodes("denoise", scratch / "noisy.png", "-o", scratch / "clean.png")
            ours = peak_ratio(clean, np.asarray(Image.open(scratch / "clean.png")) / 255)
            row.append(f"{ours:.1f} ({ours - best_total_variation(clean, stored / 255, noise):+.1f})")
        yield row


if __name__ == "__main__":
    levels = [float(argument) for argument in sys.argv[1:]] or [0.05, 0.1, 0.2]
    with tempfile.TemporaryDirectory() as folder:
        print_table(["dB (above the peer)", *(f"σ = {level}" for level in levels)], rows(Path(folder), levels))
