"""Hundreds of Weber points on TSPLIB's sets: how soon the search gains, and what can be proven."""
import harness

CASES = [("u1060", 100), ("fl1400", 500), ("pcb3038", 100), ("pcb3038", 500), ("rl5934", 500)]
MOMENTS = (0.1, 1)
SECONDS = 10
GAP = 1e-4


def measure(name: str, k: int) -> None:
    table = harness.data_file(name)
    if table:
        problem = {"type": "facility_location", "coordinates": ["x", "y"], "k": k}
        found = harness.solve(problem, table, time_limit=SECONDS)
        proven = harness.solve(problem, table, method="global", gap=GAP, time_limit=SECONDS / 2)
        above = (min((p["objective"] for p in found["trace"] if p["seconds"] <= moment),
                     default=float("inf")) / found["objective"] - 1 for moment in MOMENTS)
        harness.row(name, k, f"{found['objective'] * len(found['selection']):,.2f}",
                    f"{found['solver']['seconds']:.1f}", *(f"{share:.3%}" for share in above),
                    f"{1 - proven['lower_bound'] / found['objective']:.3%}")


def main() -> None:
    harness.heading("Many centres", "Data", "k", "Total distance", "s",
                    *(f"Above that at {moment} s" for moment in MOMENTS), "Proven gap")
    for name, k in CASES:
        measure(name, k)


if __name__ == "__main__":
    main()
