"""Errors on rows that were held back, against scikit-learn's linear fits and boosted trees."""
import tempfile
from pathlib import Path
from typing import Iterator

import harness
import numpy as np
from sklearn.datasets import load_diabetes
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression, QuantileRegressor

MOST_FITTED = 750
TIME_LIMIT = 600  # so that a busy machine changes no error
PAPER_SETS = ("insurance", "abalone", "winequality")
PAPER = {"convex_pieces": 6, "concave_pieces": 5, "interactions": True}
PAPER_FITS: list[harness.Json] = [PAPER, {**PAPER, "l2": "auto"}]
R_SETS = {
    "Boston": "MASS::Boston",
    "quakes": "quakes[c(1:3, 5, 4)]",
    "NOx": "robustbase::NOxEmissions[c(3:4, 2)]",
}


def encode(text: str) -> np.ndarray:
    """The distinct rows of a CSV table, with texts one-hot."""
    cells = np.array([line.split(",") for line in dict.fromkeys(text.splitlines()[1:])])
    columns = []
    for column in cells.T:
        try:
            columns.append(column.astype(float)[:, None])
        except ValueError:
            columns.append(column[:, None] == np.unique(column))
    return np.hstack(columns)


def data_sets() -> Iterator[tuple[str, np.ndarray]]:
    """The target is the last column."""
    for name in PAPER_SETS:
        if path := harness.data_file(name):
            yield name, encode(path.read_text())
    for name, frame in R_SETS.items():
        written = harness.measure("Rscript", "-e", f"write.csv({frame}, row.names = FALSE)")
        yield name, encode(written.output.decode())
    yield "diabetes", np.column_stack(load_diabetes(return_X_y=True))


def peer_errors(fitted: np.ndarray, held: np.ndarray) -> list[float]:
    peers = [LinearRegression(), QuantileRegressor(alpha=0, solver="highs"),
             *(HistGradientBoostingRegressor(loss=loss, random_state=0)
               for loss in ("squared_error", "absolute_error"))]
    fits = (peer.fit(fitted[:, :-1], fitted[:, -1]) for peer in peers)
    errors = [np.abs(fit.predict(held[:, :-1]) - held[:, -1]).mean() for fit in fits]
    return [errors[0], errors[1], min(errors[2:])]


def our_error(fields: harness.Json, table: Path, held: np.ndarray) -> tuple[float, harness.Json]:
    problem = {"type": "piecewise_linear_regression", "target": "y", **fields}
    answer = harness.solve(problem, table, time_limit=TIME_LIMIT)
    x = held[:, :-1]
    if fields.get("interactions"):
        first, second = np.triu_indices(x.shape[1], 1)
        x = np.c_[x, x[:, first] * x[:, second]]
    convex, concave = (
        (np.c_[x, np.ones(len(x))] @ np.transpose(pieces)).max(axis=1) if pieces else 0
        for pieces in (answer["variables"]["convex"], answer["variables"]["concave"]))
    return np.abs(convex - concave - held[:, -1]).mean(), answer


def compare(name: str, values: np.ndarray, table: Path) -> None:
    values = np.random.default_rng(0).permutation(values)
    fitted, held = np.split(values, [min(MOST_FITTED, 2 * len(values) // 3)])
    header = ",".join([f"x{j}" for j in range(values.shape[1] - 1)] + ["y"])
    np.savetxt(table, fitted, fmt="%.17g", delimiter=",", header=header, comments="")
    error, answer = our_error({"convex_pieces": "auto"}, table, held)
    shape = f"{answer['model']['convex_pieces']} + {answer['model']['concave_pieces']}"
    paper = (our_error(fields, table, held)[0] if name in PAPER_SETS else ""
             for fields in PAPER_FITS)
    harness.row(name, *peer_errors(fitted, held), error, shape, *paper)


def main() -> None:
    harness.heading("Mean absolute error on rows that were held back", "Data", "Least squares",
                    "Least deviations", "Boosted trees", "`convex_pieces` `auto`", "Its pieces",
                    "The paper's 6 + 5", "With `l2` `auto`")
    with tempfile.TemporaryDirectory() as folder:
        for name, values in data_sets():
            compare(name, values, Path(folder) / "table.csv")


if __name__ == "__main__":
    main()
