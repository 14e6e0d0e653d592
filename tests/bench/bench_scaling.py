"""The interior-point method: what ten times the rows cost in time and memory."""
import harness
from bench_subproblem import random_table, run_start

MODELS = {"tall": "absolute loss, 20 variables", "signal": "signal with absolute differences"}


def run(model: str, rows: int) -> tuple[float, float]:
    """Seconds per iteration, and peak megabytes."""
    process = harness.measure(harness.PROGRAMS / "scaling", model, rows)
    seconds, _, gap = map(float, process.output.split())
    if gap > 1e-8:
        raise SystemExit(f"{model} with {rows} rows stopped at a gap of {gap}")
    return seconds, process.megabytes


def run_regression(rows: int) -> tuple[float, float]:
    """Seconds per subproblem over the first four of an `am` start, and peak megabytes."""
    start, megabytes = run_start(random_table(rows, 10), 4)
    return sum(solved.seconds for solved in start) / len(start), megabytes


def report(title: str, rows: int, before: tuple[float, float], after: tuple[float, float]) -> None:
    time, memory = after[0] / before[0], after[1] / before[1]
    harness.row(title, rows, 1e3 * after[0], time, after[1], memory)


def main() -> None:
    harness.heading("Interior point: ten times the rows", "model", "rows", "ms per iteration",
                    "ratio", "MB", "ratio")
    for model, title in MODELS.items():
        before = run(model, 1000)
        for rows in (10_000, 100_000):
            after = run(model, rows)
            report(title, rows, before, after)
            before = after
    report("piecewise-linear, 10 features (per subproblem)", 100_000, run_regression(10_000),
           run_regression(100_000))


if __name__ == "__main__":
    main()
