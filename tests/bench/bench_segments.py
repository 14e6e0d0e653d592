"""Segmented regression against R's segmented, and how its time grows. One thread each."""
import tempfile
from pathlib import Path
from typing import Any

import harness
import numpy as np
from synthetic import save

PEER = Path(__file__).with_name("segmented.R")
CASES = [(2, 3.0), (4, 3.0), (4, 20.0), (8, 3.0)]  # segments, and the noise's standard deviation
KINDS: dict[str, harness.Json] = {
    "continuous": {"segments": 4},
    "continuous, `auto`": {},
    "continuous, absolute": {"segments": 4, "loss": "absolute"},
    "jumps": {"segments": 4, "continuous": False},
    "jumps, absolute": {"segments": 4, "continuous": False, "loss": "absolute"},
}


def broken_line(rows: int, segments: int, noise: float, folder: Path) -> Path:
    """Unsorted rows around a line that turns at uneven intervals."""
    shape = np.random.default_rng(segments)
    corners = np.cumsum(np.r_[0, shape.uniform(1, 3, segments)])
    heights = shape.uniform(5, 30, segments + 1) * (-1) ** np.arange(segments + 1)
    random = np.random.default_rng(rows)
    x = random.uniform(0, corners[-1], rows)
    return save(folder, np.c_[x, np.interp(x, corners, heights) + random.normal(0, noise, rows)])


def fit(table: Path, fields: harness.Json, **solver: Any) -> harness.Json:
    problem = {"type": "segmented_regression", "x": "x0", "target": "x1", **fields}
    return harness.solve(problem, table, **solver)


def compare(rows: int, segments: int, noise: float, folder: Path) -> None:
    table = broken_line(rows, segments, noise, folder)
    seconds, squares = map(float, harness.measure("Rscript", PEER, table, segments).output.split())
    ours = fit(table, {"segments": segments})
    proof = fit(table, {"segments": segments}, method="global", time_limit=10)
    proven = proof["solver"]["seconds"] if proof["optimality"] == "global" else "over 10"
    harness.row(segments, noise, seconds, ours["solver"]["seconds"] / seconds, f"{squares:.3f}",
                f"{ours['objective'] * rows:.3f}", proven)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        harness.heading("Segmented regression of 10,000 rows against R's segmented", "Segments",
                        "Noise", "segmented s", "smcd's share of that", "segmented's squares",
                        "smcd's squares", "Proof s")
        for segments, noise in CASES:
            compare(10_000, segments, noise, folder)

        harness.heading("Seconds for four segments, and the claim", "Rows", *KINDS)
        for rows in (10_000, 100_000, 1_000_000):
            table = broken_line(rows, 4, 3, folder)
            answers = (fit(table, fields) for fields in KINDS.values())
            harness.row(f"{rows:,}", *(f"{answer['solver']['seconds']:.3g} `{answer['optimality']}`"
                                       for answer in answers))


if __name__ == "__main__":
    main()
