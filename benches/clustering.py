"""The quality of `graphmodes cluster` with its defaults.

    python benches/clustering.py suite|labelled|other|random|networks [--no-peer]

`suite`, `labelled` and `networks` need GRAPHMODES_DATA. Scores are adjusted Rand indices; noise points are not scored.
"""

import argparse
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from harness import Run, data, graphmodes, print_table
from numpy.typing import NDArray
from sklearn import datasets
from sklearn.cluster import HDBSCAN, SpectralClustering
from sklearn.metrics import adjusted_rand_score

Labels = NDArray[np.int64]
Sample = tuple[str, NDArray[np.float64], Labels]
SHAPES = "aggregation atom birch1 chainlink chameleon_t7_10k jain pathbased spiral target wingnut worms_2"
SMALL_REAL = "digits iris wine breast_cancer"
# The peers take minutes on larger sets.
MOST_FOR_PEERS = 10_000
FAMILIES = ["round blobs", "uneven blobs", "stretched blobs", "moons", "circles"]


def read_labels(name: str) -> Labels:
    return np.loadtxt(data(f"{name}.labels.csv"), skiprows=1, dtype=np.int64)


def labelled_sets() -> Iterator[Sample]:
    """Shapes and digits. Noise is labelled -1."""
    for name in SHAPES.split():
        points = np.loadtxt(data(f"clustering/{name}.csv"), delimiter=",", skiprows=1)
        yield name, points, read_labels(f"clustering/{name}") - 1
    pen = np.loadtxt(data("highdim/pendigits.csv"), delimiter=",", skiprows=1)
    yield "pendigits", pen, read_labels("highdim/pendigits")
    yield "mnist_10k", np.load(data("highdim/mnist_10k.npy")), read_labels("highdim/mnist_10k")


def other_sets() -> Iterator[Sample]:
    """The small real sets of scikit-learn, and shapes from its generators."""
    sets = {name: getattr(datasets, f"load_{name}")(return_X_y=True) for name in SMALL_REAL.split()}
    sets |= {
        "moons": datasets.make_moons(3000, noise=0.12, random_state=5),
        "circles": datasets.make_circles(3000, noise=0.07, factor=0.6, random_state=5),
        "blobs in 2-D": datasets.make_blobs(3000, 2, centers=12, cluster_std=0.7, random_state=5),
        "blobs in 30-D": datasets.make_blobs(3000, 30, centers=8, cluster_std=9, random_state=5),
        "uneven blobs": datasets.make_blobs([2000, 500, 100, 50], 3, cluster_std=[1, 2, 1, 0.5], random_state=5),
    }
    return ((name, points, truth) for name, (points, truth) in sets.items())


def draw(family: str, seed: int) -> Sample:
    """A set of random size, shape and noise."""
    rng = np.random.default_rng(seed)
    n, k, dimension = int(rng.integers(300, 3000)), int(rng.integers(2, 12)), int(rng.choice([2, 3, 8, 20]))
    if family == "moons":
        points, truth = datasets.make_moons(n, noise=rng.uniform(0.05, 0.15), random_state=seed)
    elif family == "circles":
        points, truth = datasets.make_circles(n, noise=rng.uniform(0.04, 0.09), factor=0.5, random_state=seed)
    else:
        truth = rng.choice(k, n, p=rng.dirichlet(np.full(k, 3 if family == "uneven blobs" else 100)))
        offsets = rng.normal(size=(n, dimension))
        if family == "uneven blobs":
            offsets *= rng.uniform(0.5, 1.5, (k, 1))[truth]
        if family == "stretched blobs":
            offsets = np.einsum("nij,nj->ni", rng.normal(0, dimension**-0.5, (k, dimension, dimension))[truth], offsets)
        points = offsets + rng.normal(0, 4.5 * k ** (1 / dimension) / dimension**0.5, (k, dimension))[truth]
    return family, points, truth


def score(truth: Labels, labels: Labels) -> float:
    return float(adjusted_rand_score(truth[truth >= 0], labels[truth >= 0]))


def label(folder: Path, *arguments: object) -> tuple[Labels, Run]:
    run = graphmodes(*arguments, "-o", folder / "labels.npy")
    return np.load(folder / "labels.npy").ravel(), run


def judge(folder: Path, sample: Sample, with_peer: bool) -> list[float]:
    """Our score and the peer's; on a held-out fifth, the full fit's and predict's; then k, and that of `-k auto`."""
    _, points, truth = sample
    k, held = len(set(truth[truth >= 0])), np.random.default_rng(0).random(len(truth)) < 0.2
    whole, old, new, model = (folder / name for name in ("all.npy", "old.npy", "new.npy", "model"))
    for path, rows in ((whole, points), (old, points[~held]), (new, points[held])):
        np.save(path, rows)
    labels = label(folder, "cluster", whole, "-k", k)[0]
    label(folder, "cluster", old, "-k", k, "--save-model", model)
    predicted = score(truth[held], label(folder, "predict", model, new)[0])
    chosen = label(folder, "cluster", whole, "-k", "auto")[1].report["clusters"]
    peer = SpectralClustering(k, affinity="nearest_neighbors", n_neighbors=10, random_state=0)
    theirs = score(truth, peer.fit_predict(points)) if with_peer else np.nan
    return [score(truth, labels), theirs, score(truth[held], labels[held]), predicted, k, chosen]


def quality_rows(folder: Path, samples: Iterable[Sample], with_peer: bool) -> Iterator[list[object]]:
    rows = []
    for sample in samples:
        rows.append(judge(folder, sample, with_peer))
        yield [sample[0], *(f"{value:.3f}" for value in rows[-1][:4]), *rows[-1][4:]]
    right = sum(row[4] == row[5] for row in rows)
    yield ["mean", *(f"{value:.3f}" for value in np.mean(rows, axis=0)[:4]), "", f"{right} of {len(rows)} right"]


def random_rows(folder: Path) -> Iterator[list[object]]:
    """Ten draws of each family. A difference of up to 0.01 is a tie."""
    for family in FAMILIES:
        rows = np.array([judge(folder, draw(family, seed), True) for seed in range(100, 110)])
        ours, theirs, full, predicted, k, chosen = rows.T
        lead = ours - theirs
        outcomes = f"{sum(lead > 0.01)} / {sum(abs(lead) <= 0.01)} / {sum(lead < -0.01)}"
        counts = [sum(predicted >= full - 0.02), sum(k == chosen)]
        yield [family, f"{ours.mean():.3f}", f"{theirs.mean():.3f}", outcomes, f"{lead.min():+.3f}", *counts]


def suite_scores(folder: Path, path: Path) -> list[float]:
    """Ours with the true k, Genie's and scikit-learn's; then `auto` and HDBSCAN, on the labels that they fit best."""
    from genieclust import Genie

    points, files = np.loadtxt(path, ndmin=2), sorted(path.parent.glob(path.name.replace("data.gz", "labels*.gz")))
    truths = [np.loadtxt(file, dtype=np.int64) - 1 for file in files]
    k = len(set(truths[0]) - {-1})
    ours, auto = (label(folder, "cluster", path, "-k", count)[0] for count in (k, "auto"))
    row = [score(truths[0], ours), np.nan, np.nan, max(score(truth, auto) for truth in truths), np.nan]
    if len(points) <= MOST_FOR_PEERS:
        peers = Genie(k), SpectralClustering(k, affinity="nearest_neighbors", n_neighbors=10, random_state=0)
        row[1:3] = [score(truths[0], peer.fit_predict(points)) for peer in peers]
        found = HDBSCAN(max(5, len(points) // 200)).fit_predict(points)
        row[4] = max(score(truth, found) for truth in truths)
    return row


def suite_rows(folder: Path) -> Iterator[list[object]]:
    """The means, and then each set on which a peer leads by over 0.1. The halves alternate in alphabetical order."""
    paths = sorted(data("suite").glob("*.data.gz"))
    rows = np.array([suite_scores(folder, path) for path in paths])
    small = rows[~np.isnan(rows[:, 1])]
    parts = {"all": rows, "first half": rows[::2], "second half": rows[1::2], "up to 10,000 points": small}
    lines = {f"{name} ({len(part)})": part.mean(axis=0) for name, part in parts.items()}
    for path, row in zip(paths, rows, strict=True):
        if max(row[1:3]) > row[0] + 0.1 or row[4] > row[3] + 0.1:
            lines[f"`{path.name.removesuffix('.data.gz')}`"] = row
    for name, line in lines.items():
        yield [name, *("" if np.isnan(value) else f"{value:.3f}" for value in line)]


def network_rows(folder: Path) -> Iterator[list[object]]:
    for name, suffix in (("graphs/pubmed", "txt"), ("directed/polblogs", "mtx")):
        truth, path = read_labels(name), data(f"{name}.{suffix}")
        labels = label(folder, "cluster", "--graph", path, "--symmetrize", "-k", len(set(truth)))[0]
        yield [path.stem, f"{score(truth, labels):.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", choices=["suite", "labelled", "other", "random", "networks"])
    parser.add_argument("--no-peer", action="store_true", help="leave out scikit-learn, which takes most of the time")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if args.table == "suite":
            print_table(["Sets", "True k", "Genie", "scikit-learn", "`-k auto`", "HDBSCAN"], suite_rows(folder))
        elif args.table == "networks":
            print_table(["Graph", "ARI"], network_rows(folder))
        elif args.table == "random":
            header = ["Family", "ARI", "scikit-learn", "Won / tied / lost", "Worst", "`predict` close", "k right"]
            print_table(header, random_rows(folder))
        else:
            samples = labelled_sets() if args.table == "labelled" else other_sets()
            header = ["Set", "ARI", "scikit-learn", "Held out: full fit", "Held out: predict", "k", "-k auto"]
            print_table(header, quality_rows(folder, samples, not args.no_peer))


if __name__ == "__main__":
    main()
