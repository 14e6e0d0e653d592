"""How often `auto` reaches a known optimum or a goal, over ten seeds, on two threads."""
import statistics

import harness
from harness import Json
from published import HUB_RADII, KMEANS_OPTIMA, REGRESSION, WEBER_RECORDS, stores

SEEDS = 10
# The optimum that `method: global` proves without the hub, and a goal with it.
CITY_GOALS = {"austria": (0.09602003, 0.53353293), "belgium": (0.05025399, 0.11449593),
              "costarica": (0.11144402, 0.11309748)}
REGRESSION_GOALS = {"insurance": 0.050, "winequality": 0.004, "abalone": 0.128}


def attempt(label: str, data: str, cases: list[tuple[Json, float]], time_limit: float) -> None:
    """A seed counts if it meets the goal of every case. Times are medians for the last case."""
    table = harness.data_file(data)
    if table is None:
        return
    hits, found, stopped = 0, [], []
    for seed in range(SEEDS):
        met = True
        for problem, goal in cases:
            solution = harness.solve(problem, table, seed=seed, threads=2, time_limit=time_limit)
            times = [p["seconds"] for p in solution["trace"] if p["objective"] <= goal * (1 + 2e-6)]
            met = met and bool(times)
        hits += met
        found.append(min(times, default=float("inf")))
        stopped.append(solution["solver"]["seconds"])
    harness.row(label, f"{cases[-1][1]:.8g}", f"{hits} of {SEEDS}", statistics.median(found),
                statistics.median(stopped))


def main() -> None:
    harness.heading("`auto` against known optima", "Problem", "Value", "Seeds", "Reached after s",
                    "Stopped after s")
    for name, (free, with_hub) in CITY_GOALS.items():
        attempt(name, name, [(stores(), free)], 2)
        attempt(f"{name} with hub", name, [(stores(HUB_RADII[name]), with_hub)], 5)
    for name, (rows, sums) in KMEANS_OPTIMA.items():
        cases = [({"type": "clustering", "k": k}, total / rows) for k, total in enumerate(sums, 2)]
        attempt(f"{name}, k = 2 to 10", name, cases, 1)
    weber = [({"type": "facility_location", "coordinates": ["x", "y"], "k": k}, total / 654)
             for k, total in WEBER_RECORDS.items()]
    attempt("p654, k = 2 to 30", "p654", weber, 10)
    for name, goal in REGRESSION_GOALS.items():
        attempt(name, f"plr_{name}", [(REGRESSION, goal)], 20)


if __name__ == "__main__":
    main()
