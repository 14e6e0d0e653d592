"""Plans among sites: proofs against HiGHS, published records, and a large case.

Times are CPU seconds on one thread. The data are in DATA/sites.
"""
import harness

import multiprocessing
import resource
import signal
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import shortest_path

Array = np.ndarray[Any, Any]
PEER_SECONDS = 10

# OR-Library's p-median problems, with k and the optimum, and Lorena and Senne's capacitated ones.
PMED = {1: (5, 5819), 10: (67, 1255), 15: (100, 1729), 22: (10, 8579), 30: (200, 1989),
        38: (5, 11060), 40: (90, 5128)}
CAPACITATED = {"SJC1": (10, 17288.99), "SJC2": (15, 33270.94), "SJC4a": (30, 61925.51),
               "p3038_600": (600, 122710.0)}


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def solve(problem: harness.Json, names: list[str], rows: Array, **solver: Any) -> harness.Json:
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as table:
        np.savetxt(table.name, rows, "%.10g", ",", header=",".join(names), comments="")
        before = children_seconds()
        solution = harness.solve({"type": "facility_location", **problem}, Path(table.name),
                                 **solver)
        return {**solution, "cpu": children_seconds() - before}


def road_distances(path: Path) -> Array:
    edges = np.loadtxt(path, int, delimiter=",", skiprows=1)
    lengths = np.zeros((edges[:, :2].max(),) * 2)
    for a, b, length in edges:
        lengths[a - 1, b - 1] = lengths[b - 1, a - 1] = length
    return np.asarray(shortest_path(lengths))


def textbook(costs: Array, k: int, optimum: float) -> None:
    """ReVelle and Swain's model: a binary per pair and per site. The kernel ends it at the cap."""
    n = len(costs)
    eye, ones = sparse.identity(n), np.ones((1, n))
    rows = sparse.bmat([[sparse.kron(eye, ones), None],
                        [sparse.identity(n * n), -sparse.kron(ones.T, eye)], [None, ones]])
    limits = LinearConstraint(rows, np.r_[np.ones(n), np.full(n * n, -np.inf), k],
                              np.r_[np.ones(n), np.zeros(n * n), k])
    resource.setrlimit(resource.RLIMIT_CPU, (PEER_SECONDS, PEER_SECONDS))
    result = milp(np.r_[costs.ravel(), np.zeros(n)], constraints=limits,
                  integrality=np.ones(n * n + n), bounds=Bounds(0, 1))
    assert round(result.fun) == optimum, result


def peer_seconds(costs: Array, k: int, optimum: float) -> tuple[float, bool]:
    """Its time, and whether it finished."""
    before = children_seconds()
    peer = multiprocessing.Process(target=textbook, args=(costs, k, optimum))
    peer.start()
    peer.join()
    assert peer.exitcode in (0, -signal.SIGKILL, -signal.SIGXCPU), "HiGHS failed"
    return children_seconds() - before, peer.exitcode == 0


def proofs() -> None:
    harness.heading("Proving p-median optima", "Set", "Rows", "k", "Total", "Claim", "smcd, s",
                    "HiGHS, s")
    ours = theirs = 0.0
    for number, (k, optimum) in PMED.items():
        if path := harness.data_file(f"sites/pmed{number}"):
            costs = road_distances(path)
            names = [f"s{j}" for j in range(len(costs))]
            found = solve({"cost_columns": names, "k": k}, names, costs, method="global")
            seconds, finished = peer_seconds(costs, k, optimum)
            ours, theirs = ours + found["cpu"], theirs + seconds
            harness.row(f"pmed{number}", len(costs), k, round(found["objective"] * len(costs)),
                        found["optimality"], found["cpu"],
                        f"{'' if finished else 'over '}{seconds:.1f}")
    if ours:
        print(f"\nIn all {ours:.2f} s against at least {theirs:.1f} s: {theirs / ours:.0f} times.")


def records() -> None:
    harness.heading("Under capacities", "Set", "Rows", "k", "Above the record", "Claim", "Gap", "s")
    for name, (k, record) in CAPACITATED.items():
        if path := harness.data_file(f"sites/{name}"):
            rows = np.loadtxt(path, delimiter=",", skiprows=1)
            problem = {"coordinates": ["x", "y"], "candidates": "rows", "k": k, "demand": "demand",
                       "capacity": rows[0, 3]}
            found = solve(problem, ["x", "y", "demand"], rows[:, :3])
            harness.row(name, len(rows), k, f"{found['objective'] * len(rows) / record - 1:.2%}",
                        found["optimality"], f"{found['gap']:.2%}", found["cpu"])


def large() -> None:
    harness.heading("Many rows and candidates", "Rows", "Candidates", "k", "Gap", "Stop", "s", "MB")
    random = np.random.default_rng(1)
    towns = random.uniform(0, 1000, (60, 2))
    rows = towns[random.integers(60, size=100_000)] + random.normal(0, 40, (100_000, 2))
    candidates = {"columns": ["x", "y"], "data": random.uniform(0, 1000, (5000, 2)).tolist()}
    found = solve({"coordinates": ["x", "y"], "candidates": candidates, "k": 100}, ["x", "y"], rows)
    harness.row(len(rows), 5000, 100, f"{found['gap']:.2%}", found["stop_reason"], found["cpu"],
                found["process"].megabytes)


if __name__ == "__main__":
    proofs()
    records()
    large()
