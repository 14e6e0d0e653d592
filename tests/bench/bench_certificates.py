"""The paper's certification tables: five `softmin` starts per set, each certified within 120 s."""
from statistics import mean

from harness import Json, data_file, heading, row, solve

STARTS = 5
LIMIT = 120

# The hub's radius, and the paper's mean enhancement in percent without and with the hub.
CITIES = {"austria": (1.4455, 8.76, 0), "belgium": (0.755, 1.03, 0.7),
          "costarica": (1.1517, 1.52, 0)}
# The paper's certificates out of five, and its mean enhancement in percent.
REGRESSIONS = {"insurance": (5, 4.79), "winequality": (0, 0), "abalone": (2, 2.79)}

LOCATION = {"type": "facility_location", "coordinates": ["lat", "lng"], "weight": "population",
            "k": 10, "distance": "l1"}
REGRESSION = {"type": "piecewise_linear_regression", "target": "y", "convex_pieces": 6,
              "concave_pieces": 5, "coefficient_bound": 100}


def enhancement(solution: Json) -> float:
    gain = solution["certificate"]["enhancement"]
    return float(100 * gain / (solution["objective"] + gain))


def certify(label: str, problem: Json, name: str, radius: float,
            paper: tuple[int, float]) -> list[bool]:
    """Prints a row of the table, and returns which starts were certified."""
    table = data_file(name)
    if table is None:
        return []
    solutions = [solve(problem, table, method="softmin", starts=1, seed=seed, time_limit=LIMIT,
                       certify={"radius": radius}) for seed in range(STARTS)]
    certified = [solution["optimality"] in ("local", "global") for solution in solutions]
    row(label, f"{sum(certified)}/{STARTS}", f"{paper[0]}/{STARTS}",
        mean(map(enhancement, solutions)), paper[1],
        max(solution["certificate"]["degenerate_terms"] for solution in solutions),
        mean(solution["solver"]["seconds"] for solution in solutions))
    return certified


def main() -> None:
    heading("Local certificates", "Set", "Certified", "Paper", "Enhancement, %", "Paper",
            "Most tied terms", "Seconds per start")
    location: list[bool] = []
    regression: list[bool] = []
    for name, (reach, free_gain, hub_gain) in CITIES.items():
        hub = {"radius": reach, "penalty": 10, "distance": "linf"}
        location += certify(name, LOCATION, name, 0.2, (STARTS, free_gain))
        location += certify(f"{name}, hub", {**LOCATION, "hub": hub}, name, 0.2, (STARTS, hub_gain))
    for name, paper in REGRESSIONS.items():
        regression += certify(name, REGRESSION, f"plr_{name}", 0.1, paper)
    heading("Certificates in all", "Problem", "Certified")
    for problem, results in (("location", location), ("regression", regression)):
        if results:
            row(problem, f"{sum(results)}/{len(results)}")


if __name__ == "__main__":
    main()
