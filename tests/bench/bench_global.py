"""Global proofs, beside HiGHS on the p-median model where that is the same problem."""
import csv
import time
from pathlib import Path

from harness import Json, data_file, heading, row, solve

import numpy as np
from scipy import optimize, sparse

LIMIT = 20
CITIES = {"type": "facility_location", "coordinates": ["lat", "lng"], "weight": "population",
          "k": 10, "distance": "l1"}
HUBS = {"austria": 1.4455, "belgium": 0.755, "costarica": 1.1517}
OTHERS: dict[str, Json] = {
    "iris": {"type": "clustering", "k": 10},
    "ruspini": {"type": "clustering", "k": 10},
    "p654": {"type": "facility_location", "coordinates": ["x", "y"], "k": 10},
}


def report(label: str, solution: Json) -> None:
    row(label, solution["proof"]["formulation"], solution["objective"], solution["gap"],
        solution["proof"]["nodes"], solution["solver"]["seconds"],
        solution["optimality"])


def outliers(rows: int, features: int) -> str:
    """A noisy plane with 30% of its rows moved far away, as CSV."""
    random = np.random.default_rng(features)
    x = random.standard_normal((rows, features))
    y = x.sum(1) + 0.1 * random.standard_normal(rows)
    bad = 3 * rows // 10
    x[:bad, 0] += 6
    y[:bad] = random.standard_normal(bad) - 9
    header = ",".join(f"x{j}" for j in range(features)) + ",y"
    return "\n".join([header, *(",".join(map(str, line)) for line in np.column_stack([x, y]))])


def grid_relaxation(table: Path) -> tuple[float, float]:
    """HiGHS's bound from the p-median relaxation on the grid of coordinates, and its seconds."""
    with table.open(encoding="utf-8") as file:
        data = np.array([[record[name] for name in ("lat", "lng", "population")]
                         for record in csv.DictReader(file)], float)
    grid = np.array(np.meshgrid(np.unique(data[:, 0]), np.unique(data[:, 1]))).reshape(2, -1).T
    cost = np.abs(data[:, None, :2] - grid).sum(2) * (data[:, 2:] / data[:, 2].sum())
    terms, sites = cost.shape
    served = sparse.block_diag([sparse.kron(sparse.eye(terms), np.ones((1, sites))),
                                np.ones((1, sites))])
    opened = sparse.hstack([sparse.eye(cost.size),
                            -sparse.kron(np.ones((terms, 1)), sparse.eye(sites))])
    started = time.perf_counter()
    result = optimize.linprog(np.r_[cost.ravel(), np.zeros(sites)], opened, np.zeros(cost.size),
                              served, np.r_[np.ones(terms), 10], options={"time_limit": 60})
    return result.fun or np.nan, time.perf_counter() - started


def main() -> None:
    heading("Global proofs at gap 1e-6", "Problem", "Formulation", "Objective", "Gap", "Nodes",
            "Seconds", "Claim")
    for name, problem in {**dict.fromkeys(HUBS, CITIES), **OTHERS}.items():
        if table := data_file(name):
            report(f"{name}, k = 10", solve(problem, table, method="global", time_limit=LIMIT))
    for name, reach in HUBS.items():
        if table := data_file(name):
            hub = {"radius": reach, "penalty": 10, "distance": "linf"}
            report(f"{name}, k = 10, hub, at gap 1e-3",
                   solve({**CITIES, "hub": hub}, table, method="global", gap=1e-3,
                         time_limit=LIMIT))
    for rows, features in ((300, 2), (300, 4), (10000, 2)):
        problem = {"type": "robust_regression", "target": "y", "cap": 0.25,
                   "table": outliers(rows, features)}
        report(f"capped regression, {rows} x {features}",
               solve(problem, method="global", time_limit=LIMIT))
    if table := data_file("belgium"):
        heading("Belgium beside HiGHS on the grid's p-median relaxation", "Our bound", "Seconds",
                "HiGHS's bound", "Seconds", "Times faster")
        ours = solve(CITIES, table, method="global", time_limit=LIMIT)
        bound, seconds = grid_relaxation(table)
        row(ours["lower_bound"], ours["solver"]["seconds"], bound, seconds,
            seconds / ours["solver"]["seconds"])


if __name__ == "__main__":
    main()
