"""Least trimmed squares against R's ltsReg, and how its time grows. One thread each."""
import tempfile
from pathlib import Path

import harness
import numpy as np
from synthetic import contaminated_plane, save

PEER = Path(__file__).with_name("ltsreg.R")
FEATURES = 20


def fit(table: Path, features: int, trim: object) -> harness.Json:
    problem = {"type": "robust_regression", "target": f"x{features}", "trim": trim}
    return harness.solve(problem, table)


def compare(name: str, values: np.ndarray, folder: Path) -> None:
    table = save(folder, values)
    rows, features = len(values), values.shape[1] - 1
    seconds, kept, squares, flagged = map(
        float, harness.measure("Rscript", PEER, table).output.split())
    ours = fit(table, features, rows - int(kept))
    auto = fit(table, features, "auto")
    harness.row(f"{name}, {rows:,} x {features}", seconds, ours["solver"]["seconds"] / seconds,
                f"{ours['objective'] * kept / squares:.5f}", auto["solver"]["seconds"] / seconds,
                int(flagged), auto["summary"]["rows_set_aside"])


def postal_codes(rows: int, codes: int, folder: Path) -> Path:
    """Two numbers and a text. A tenth of the targets are far too high."""
    random = np.random.default_rng(0)
    x, code = random.normal(size=(rows, 2)), random.integers(codes, size=rows)
    y = x @ [2, -1] + random.normal(0, 3, codes)[code] + random.normal(size=rows)
    y[::10] += 30
    path = folder / "codes.csv"
    path.write_text("x0,x1,code,x3\n" + "".join(
        f"{a:.4f},{b:.4f},P{c},{t:.4f}\n" for (a, b), c, t in zip(x, code, y)))
    return path


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        harness.heading("Least trimmed squares against R's ltsReg", "Data", "ltsReg s",
                        "smcd's share of that", "smcd's squares over ltsReg's", "`auto`'s share",
                        "Flagged by ltsReg", "By `auto`")
        for title, leverage in (("Wild targets", False), ("Far out", True)):
            compare(title, contaminated_plane(100_000, FEATURES, leverage), folder)
        for title, first in (("abalone", 1), ("winequality", 0)):
            if path := harness.data_file(title):
                compare(title, np.genfromtxt(path, delimiter=",")[1:, first:], folder)

        harness.heading(f"Seconds with {FEATURES} features and 30% outliers", "Rows",
                        "`trim` 0.5", "`trim` `auto`")
        for rows in (10_000, 100_000, 1_000_000):
            table = save(folder, contaminated_plane(rows, FEATURES, True))
            harness.row(f"{rows:,}", *(fit(table, FEATURES, trim)["solver"]["seconds"]
                                       for trim in (0.5, "auto")))

        harness.heading("100,000 rows with postal codes, `trim` `auto`", "Codes", "Seconds", "MB")
        for codes in (600, 6_000):
            answer = fit(postal_codes(100_000, codes, folder), 3, "auto")
            harness.row(codes, answer["solver"]["seconds"], answer["process"].megabytes)


if __name__ == "__main__":
    main()
