"""k-means on real data against faiss and scikit-learn: CPU time to reach each one's objective."""
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Callable

import harness
import faiss
import numpy as np
import real_data
from sklearn.cluster import KMeans
from sklearn.metrics import pairwise_distances_argmin_min

CASES = {"digits": (10, 100), "mnist": (10, 100, 1000), "cities": (10, 200, 1000),
         "photograph": (16, 64)}
KERNEL_SHAPES = [(1797, 64, 100), (10_000, 784, 10), (10_000, 784, 100), (10_000, 784, 1000)]
SQUARED_L2 = 3
SEEDS = 5
STARTS = 10
ROUNDING = 1e-9
# A peer is not started again once it has used this much, unless SMCD_BENCH_LONG is set.
PEER_SECONDS = np.inf if os.environ.get("SMCD_BENCH_LONG") else 14


@dataclass
class Result:
    objective: float
    seconds: float


def repeated(fit: Callable[[int], np.ndarray], points: np.ndarray, runs: int,
             limit: float) -> list[Result]:
    """Every peer's centres are judged alike: on all rows, in double precision, off the clock."""
    results: list[Result] = []
    while len(results) < runs and sum(result.seconds for result in results) < limit:
        started = time.process_time()
        centers = fit(len(results))
        seconds = time.process_time() - started
        distances = pairwise_distances_argmin_min(points, centers.astype(float))[1]
        results.append(Result(float(np.mean(distances ** 2)), seconds))
    return results


def typical(results: list[Result]) -> Result:
    return Result(median(r.objective for r in results), median(r.seconds for r in results))


def run_faiss(points: np.ndarray, k: int) -> Result:
    narrow = np.ascontiguousarray(points, dtype=np.float32)

    def fit(seed: int) -> np.ndarray:
        means = faiss.Kmeans(points.shape[1], k, seed=seed, min_points_per_centroid=1)
        means.train(narrow)
        return np.array(means.centroids)

    return typical(repeated(fit, points, SEEDS, PEER_SECONDS / 4))


def run_scikit_learn(points: np.ndarray, k: int) -> list[Result]:
    """One start, and the best of ten if there was time for them."""
    starts = repeated(
        lambda seed: KMeans(k, n_init=1, random_state=seed).fit(points).cluster_centers_,
        points, STARTS, PEER_SECONDS)
    best = Result(min(r.objective for r in starts), STARTS * typical(starts).seconds)
    return [typical(starts)] + ([best] if len(starts) == STARTS else [])


def shares_of_time(rows: Path, dimension: int, k: int, peers: list[Result]) -> list[float]:
    """The median over seeds of smcd's time to each peer's objective, over that peer's time."""
    target = min(peer.objective for peer in peers) * (1 + ROUNDING)
    limit = max(peer.seconds for peer in peers)
    command = [harness.PROGRAMS / "centers", rows, dimension, k, SQUARED_L2, limit, SEEDS, target]
    output = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, check=True).stdout
    seed, seconds, objective = np.loadtxt(output.splitlines()).T
    return [median(min(seconds[(seed == s) & (objective <= peer.objective * (1 + ROUNDING))],
                       default=np.inf) for s in range(SEEDS)) / peer.seconds for peer in peers]


def compare(name: str, folder: Path) -> None:
    points = getattr(real_data, name)()
    points.tofile(folder / "rows")
    for k in CASES[name]:
        peers = [run_faiss(points, k), *run_scikit_learn(points, k)]
        shares = shares_of_time(folder / "rows", points.shape[1], k, peers)
        cells = [f"{value:.2g}" for peer, share in zip(peers, shares)
                 for value in (peer.seconds, share)]
        harness.row(f"{name}, {len(points):,} x {points.shape[1]}", k, *(cells + ["", ""])[:6])


def measure_kernel(shape: tuple[int, int, int]) -> None:
    output = harness.measure(harness.PROGRAMS / "assignment", *shape).output
    ours, same_shape, peak = map(float, output.split())
    harness.row(f"{shape[0]:,} x {shape[1]}", shape[2], round(ours), round(same_shape), round(peak),
                f"{ours / peak:.0%}")


def main() -> None:
    harness.heading("k-means against faiss and scikit-learn", "Data", "k", "faiss s",
                    "smcd's share", "One scikit-learn start s", "smcd's share", "Ten starts s",
                    "smcd's share")
    with tempfile.TemporaryDirectory() as folder:
        for name in CASES:
            compare(name, Path(folder))
    harness.heading("The assignment kernel, in GFLOP/s", "Rows", "k", "smcd",
                    "sgemm, same shape", "sgemm's peak", "Share of the peak")
    for shape in KERNEL_SHAPES:
        measure_kernel(shape)


if __name__ == "__main__":
    main()
