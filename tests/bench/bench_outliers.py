"""Capped regression with 30% outliers against scikit-learn's RANSAC, one thread each."""
import tempfile
import time
from pathlib import Path

import harness
import numpy as np
from sklearn.linear_model import RANSACRegressor
from synthetic import contaminated_plane, save

CAP = 0.25
CASES = [(1_000, 2), (10_000, 10), (100_000, 10), (1_000_000, 10)]


def compare(rows: int, features: int, leverage: bool, folder: Path) -> None:
    values = contaminated_plane(rows, features, leverage)
    x, y = values[:, :-1], values[:, -1]
    started = time.perf_counter()
    fit = RANSACRegressor(residual_threshold=np.sqrt(CAP), random_state=0).fit(x, y)
    seconds = time.perf_counter() - started
    theirs = np.minimum((fit.predict(x) - y) ** 2, CAP).mean()

    problem = {"type": "robust_regression", "target": f"x{features}", "cap": CAP}
    ours = harness.solve(problem, save(folder, values))
    share = ours["solver"]["seconds"] / seconds
    harness.row(f"{rows:,} x {features}", "far out" if leverage else "wild targets", seconds, share,
                f"{theirs:.6f}", f"{ours['objective']:.6f}")


def main() -> None:
    harness.heading("Capped regression against RANSAC", "Rows", "Outliers", "RANSAC s",
                    "smcd's share of that", "RANSAC's loss", "smcd's loss")
    with tempfile.TemporaryDirectory() as folder:
        for rows, features in CASES:
            for leverage in (False, True):
                compare(rows, features, leverage, Path(folder))


if __name__ == "__main__":
    main()
