"""Two threads against one, and peak memory against the size of the data."""
import tempfile
from pathlib import Path
from typing import Any

import harness
import numpy as np
from harness import Json
from synthetic import blobs, contaminated_plane, save


def speed_up(label: str, problem: Json, table: Path, **solver: Any) -> None:
    """The best of five runs each, taken in turn."""
    seconds = {1: np.inf, 2: np.inf}
    answers = []
    for threads in (1, 2) * 5:
        solution = harness.solve(problem, table, threads=threads, **solver)
        seconds[threads] = min(seconds[threads], solution["solver"]["seconds"])
        answers.append(solution["variables"])
    if any(answer != answers[0] for answer in answers):
        raise SystemExit(f"{label}: the answer depends on the threads")
    ratio = seconds[1] / seconds[2]
    harness.row(label, seconds[1], seconds[2], ratio)


def threads(folder: Path) -> None:
    harness.heading("Two threads against one", "Work", "One s", "Two s", "Ratio")
    table = save(folder, blobs(1_000, 2, 60, 12))
    weber = {"type": "facility_location", "coordinates": ["x0", "x1"], "k": 30}
    speed_up("`auto`, 30 Weber points, 1,000 rows", weber, table)
    speed_up("100 `maxmin` starts, the same", weber, table, method="maxmin", starts=100)
    kmeans = {"type": "clustering", "k": 20}
    speed_up("`auto`, k-means, 100,000 x 8", kmeans, save(folder, blobs(100_000, 8, 40, 6)))
    table = save(folder, blobs(1_000_000, 8, 40, 6))
    speed_up("One start, k-means, 1,000,000 x 8", kmeans, table, starts=1, certify=False)
    speed_up("The same with its certificate", kmeans, table, starts=1)


def footprint(label: str, problem: Json, values: np.ndarray, folder: Path) -> None:
    peak = harness.solve(problem, save(folder, values), threads=2)["process"].megabytes
    harness.row(f"{label}, {len(values):,} x {values.shape[1]}", values.nbytes / 1e6, peak)


def memory(folder: Path) -> None:
    harness.heading("Peak memory of the whole process, on two threads", "Work", "Data MB",
                    "Peak MB")
    plane = blobs(1_000_000, 2, 20, 6)
    for distance in ("squared_l2", "l1", "l2"):
        footprint(f"Centres, `{distance}`", {"type": "clustering", "k": 10, "distance": distance},
                  plane, folder)
    footprint("Centres", {"type": "clustering", "k": 10}, blobs(1_000_000, 16, 20, 6), folder)
    for features in (1, 15):
        problem = {"type": "robust_regression", "target": f"x{features}", "cap": 0.25}
        values = contaminated_plane(1_000_000, features, True)
        footprint("Capped regression", problem, values, folder)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        threads(Path(folder))
        memory(Path(folder))


if __name__ == "__main__":
    main()
