"""k-means against scikit-learn's best of ten, one thread each."""
import tempfile
import time
from pathlib import Path

import harness
import numpy as np
from sklearn.cluster import KMeans
from synthetic import blobs, save

# rows, dimension, k, and how far apart the 2k planted blobs lie; 0 for one shapeless cloud
CASES = [(10_000, 2, 10, 6), (10_000, 8, 20, 6), (10_000, 32, 10, 6), (10_000, 32, 10, 0),
         (100_000, 2, 50, 6), (100_000, 8, 10, 0), (100_000, 32, 20, 6),
         (1_000_000, 2, 10, 6), (1_000_000, 32, 10, 6)]
ROUNDING = 1e-9


def compare(rows: int, dimension: int, k: int, spacing: float, folder: Path) -> None:
    points = blobs(rows, dimension, 2 * k, spacing)
    table = save(folder, points)
    started = time.perf_counter()
    theirs = KMeans(k, n_init=10, random_state=0).fit(points).inertia_ / rows
    seconds = time.perf_counter() - started

    ours = harness.solve({"type": "clustering", "k": k}, table, time_limit=seconds)
    reached = [p["seconds"] for p in ours["trace"] if p["objective"] <= theirs * (1 + ROUNDING)]
    share = min(reached, default=np.inf) / seconds
    harness.row(f"{rows:,} x {dimension}", "blobs" if spacing else "cloud", k, seconds, share,
                ours["solver"]["seconds"] / seconds,
                f"{ours['objective'] / theirs - 1:+.3%}")


def main() -> None:
    harness.heading("k-means against scikit-learn", "Rows", "Data", "k", "scikit-learn s",
                    "Share of that to match it", "Share at which smcd stops",
                    "Objective")
    with tempfile.TemporaryDirectory() as folder:
        for rows, dimension, k, spacing in CASES:
            compare(rows, dimension, k, spacing, Path(folder))


if __name__ == "__main__":
    main()
