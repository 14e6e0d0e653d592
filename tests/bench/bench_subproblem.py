"""Regression subproblems: our interior-point method against HiGHS's, on the same linear programs.

Ours is the mean CPU time over every subproblem of one `am` start. HiGHS is too slow for that, so
it solves a few of them, evenly spaced over the start. While a start gains, it asks for loose
solves, so the ratio is also given for its exact ones alone.
"""
import tempfile
import time
from dataclasses import dataclass

import harness
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

CONVEX, CONCAVE, BOUND = 6, 5, 100
PIECES = CONVEX + CONCAVE
SAMPLES = 3


@dataclass
class Solved:
    seconds: float
    accuracy: float  # the relative gap that was asked for; 0 for the best
    x: np.ndarray
    vertex: np.ndarray  # empty when Q was dense


def run_start(table: np.ndarray, iterations: int) -> tuple[list[Solved], float]:
    """The subproblems of a start, and the peak megabytes of its process."""
    with tempfile.NamedTemporaryFile() as file:
        table.tofile(file.name)
        process = harness.measure(harness.PROGRAMS / "subproblems", file.name, *table.shape,
                                  iterations)
    end = 2 + PIECES * table.shape[1]
    lines = (np.array(line.split(), float) for line in process.output.splitlines())
    return [Solved(v[0], v[1], v[2:end], v[end:].astype(int)) for v in lines], process.megabytes


def against_highs(table: np.ndarray, solved: Solved) -> tuple[float, float]:
    """HiGHS's CPU seconds, and by what share our objective exceeds its (NaN if it gave up)."""
    count, width = table.shape
    rows, target = np.column_stack([table[:, :-1], np.ones(count)]), table[:, -1]
    chosen = np.zeros((PIECES, count))
    chosen[solved.vertex // CONCAVE, range(count)] = 1
    chosen[CONVEX + solved.vertex % CONCAVE, range(count)] = 1
    cost = np.r_[-(chosen @ rows).ravel(), np.ones(count)]
    matrix = sparse.hstack([sparse.kron(sparse.eye(PIECES), 2 * rows),
                            -sparse.vstack([sparse.eye(count)] * PIECES)], format="csc")
    limits = np.r_[np.tile(target, CONVEX), np.tile(-target, CONCAVE)]
    free = [(-np.inf, np.inf)]
    bounds = ([(-BOUND, BOUND)] * (width - 1) + free) * PIECES + free * count
    started = time.process_time()
    theirs = linprog(cost, matrix, limits, bounds=bounds, method="highs-ipm")
    seconds = time.process_time() - started
    tops = (2 * solved.x.reshape(PIECES, width) @ rows.T - limits.reshape(PIECES, count)).max(0)
    return seconds, cost @ np.r_[solved.x, tops] / theirs.fun - 1 if theirs.success else np.nan


def compare(name: str, table: np.ndarray) -> None:
    start, megabytes = run_start(table, 400)
    ours = np.mean([solved.seconds for solved in start])
    vertices = [solved for solved in start if solved.vertex.size]
    picks = (vertices[(2 * k + 1) * len(vertices) // (2 * SAMPLES)] for k in range(SAMPLES))
    seconds, excess = np.array([against_highs(table, solved) for solved in picks]).T
    ratio = seconds.mean() / ours
    exact = np.mean([solved.seconds for solved in start if solved.accuracy == 0])
    harness.row(name, len(start), 1000 * ours, 1000 * seconds.mean(),
                f"{ratio:.0f}",
                f"{seconds.mean() / exact:.0f}", f"{excess.max():.0e}", f"{megabytes:.0f}")


def random_table(count: int, features: int) -> np.ndarray:
    generator = np.random.default_rng(0)
    x = generator.standard_normal((count, features))
    y = np.abs(x[:, 0]) - np.abs(x[:, 1] + x[:, 2]) + 0.1 * generator.standard_normal(count)
    return np.column_stack([x, y])


def main() -> None:
    paths = [harness.data_file("plr_" + name) for name in ("insurance", "abalone", "winequality")]
    harness.heading("Regression subproblems against HiGHS's interior point", "data", "subproblems",
                    "ours, ms", "HiGHS, ms", "ratio", "exact solves only",
                    "our excess over its value", "MB")
    compare("random, 750 x 20", random_table(750, 20))
    for path in filter(None, paths):
        compare(path.stem, np.loadtxt(path, delimiter=",", skiprows=1))


if __name__ == "__main__":
    main()
