"""A formula against its ready-made type on 10,000 rows.

Both get their data as JSON numbers. Process seconds include reading and compiling.
"""
from typing import Any, Iterator

from harness import Json, heading, row, solve

import numpy as np

ROWS = 10_000
REPEATS = 3
EACH = "for i in range(len(X))"
Case = tuple[str, Any, Json, Json, Json]  # name, columns, ready-made type, formula, solver


def names(count: int) -> list[str]:
    return [f"x{j}" for j in range(count)]


def formula(minimize: str, variables: Json, **data: Any) -> Json:
    return {"type": "smc", "variables": variables, "minimize": minimize,
            "data": {name: values.tolist() for name, values in data.items()}}


def kmeans(random: np.random.Generator, dimension: int, arrays: bool = False) -> Case:
    centers = random.normal(0, 3, (10, dimension))
    points = (centers[random.integers(10, size=ROWS)] + random.normal(size=(ROWS, dimension)))
    points = points.round(4)
    text = ("((X[:, None] - C)**2).sum(axis=2).min(axis=1).mean()" if arrays else
            f"mean(min(sum_squares(C[l] - X[i]) for l in range(10)) {EACH})")
    return (f"k-means, {dimension}-D{', as arrays' if arrays else ''}", points,
            {"type": "clustering", "coordinates": names(dimension), "k": 10},
            formula(text, {"C": {"shape": [10, dimension]}}, X=points), {})


def capped_regression(random: np.random.Generator) -> Case:
    x = random.normal(size=(ROWS, 10)).round(4)
    y = x @ np.linspace(-2, 2, 10) + 1 + random.normal(0, 0.1, ROWS)
    y = np.where(random.random(ROWS) < 0.3, random.normal(-9, 1, ROWS), y).round(4)
    text = f"mean(min((X[i] @ w + b - y[i])**2, 0.25) {EACH})"
    return ("capped regression", np.column_stack([x, y]),
            {"type": "robust_regression", "target": "x10", "cap": 0.25},
            formula(text, {"w": {"shape": [10]}, "b": {}}, X=x, y=y), {})


def piecewise_linear(random: np.random.Generator) -> Case:
    x = random.uniform(-1, 1, (ROWS, 4)).round(4)
    y = (np.abs(x[:, :2]).max(1) - np.abs(x[:, 2]) + random.normal(0, 0.05, ROWS)).round(4)
    u, v = "max(U @ X[i] + a)", "max(V @ X[i] + b)"
    box: Json = {"lower": -100, "upper": 100}
    variables = {"U": {"shape": [3, 4], **box}, "a": {"shape": [3]},
                 "V": {"shape": [2, 4], **box}, "b": {"shape": [2]}}
    text = f"mean(2*max({u}, {v} + y[i]) - y[i] - {u} - {v} {EACH})"
    return ("piecewise-linear regression", np.column_stack([x, y]),
            {"type": "piecewise_linear_regression", "target": "x4", "convex_pieces": 3,
             "concave_pieces": 2, "coefficient_bound": 100},
            formula(text, variables, X=x, y=y),
            {"method": "maxmin", "starts": 1, "max_iterations": 10, "certify": False})


def cases() -> Iterator[Case]:
    random = np.random.default_rng(0)
    yield kmeans(random, 2)
    yield kmeans(random, 8)
    yield capped_regression(random)
    yield piecewise_linear(random)
    yield kmeans(random, 8, arrays=True)


def fastest(solutions: list[Json]) -> tuple[float, float]:
    """The least solver seconds and process seconds."""
    return (min(solution["solver"]["seconds"] for solution in solutions),
            min(solution["process"].seconds for solution in solutions))


def main() -> None:
    heading("Formula / ready-made type, 10,000 rows", "Problem", "Objectives",
            "Solver seconds", "Ratio", "Process seconds", "Ratio")
    for name, columns, ready_made, written, solver in cases():
        table = {"columns": names(columns.shape[1]), "data": columns.tolist()}
        pairs = [(solve(written, **solver), solve({**ready_made, "table": table}, **solver))
                 for _ in range(REPEATS)]
        ours, theirs = (fastest(list(side)) for side in zip(*pairs))
        ratios = [a / b for a, b in zip(ours, theirs)]
        row(name, " / ".join(f"{solution['objective']:.6g}" for solution in pairs[0]),
            f"{ours[0]:.3f} / {theirs[0]:.3f}", ratios[0],
            f"{ours[1]:.3f} / {theirs[1]:.3f}", ratios[1])


if __name__ == "__main__":
    main()
