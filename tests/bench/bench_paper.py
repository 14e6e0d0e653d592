"""The paper's three result tables, with its methods and with `auto`, and a plot of the race.

SMCD_BENCH_STARTS sets the starts per method on regression; the paper ran 50."""
import os
import statistics
from pathlib import Path

import harness
from harness import Json
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from published import HUB_RADII, HUB_TABLE, LOCATION_TABLE, REGRESSION, REGRESSION_TABLE, stores

LOCATION_STARTS = 150
REGRESSION_STARTS = int(os.environ.get("SMCD_BENCH_STARTS", 4))
COLOURS = {"am": "#0072B2", "maxmin": "#009E73", "softmin": "#E69F00", "bb": "#CC79A7",
           "dca": "#56B4E9", "auto": "#000000"}


def draw(axes: Axes, method: str, solution: Json) -> None:
    """The best objective so far, against the seconds of one thread."""
    seconds, best = [0.0], [float("inf")]
    for run in solution["runs"]:
        seconds.append(seconds[-1] + run["seconds"])
        best.append(min(best[-1], run["objective"] or float("inf")))
    axes.step(seconds[1:], best[1:], where="post", color=COLOURS[method], label=method)


def compare(name: str, table: Path, problem: Json, starts: int,
            paper: dict[str, tuple[float, float, float]], axes: Axes) -> None:
    for method, (seconds, least, mean) in paper.items():
        solution = harness.solve(problem, table, method=method, starts=starts, threads=2,
                                 softmin_scale="mean", time_limit=3600)
        runs = solution["runs"]
        harness.row(name, f"`{method}`", f"{solution['objective']:.4f}", f"{least:.4f}",
                    f"{statistics.mean(run['objective'] for run in runs):.4f}", f"{mean:.4f}",
                    statistics.mean(run["seconds"] for run in runs), seconds)
        draw(axes, method, solution)
        axes.plot(seconds, mean, "o", color=COLOURS[method], markerfacecolor="none")
    solution = harness.solve(problem, table, threads=2)
    harness.row(name, "`auto`", f"**{solution['objective']:.4f}**", "", "", "",
                f"{solution['solver']['seconds']:.3g} in all", "")
    draw(axes, "auto", solution)
    axes.set(xscale="log", xlabel="seconds of one thread", ylabel="objective")
    axes.set_ylim(bottom=0)


def backends() -> None:
    harness.heading("One location start: closed forms against GLPK", "Data", "Method",
                    "Closed form ms", "GLPK ms", "Ratio")
    for name in LOCATION_TABLE:
        table = harness.data_file(name)
        for method in ("am", "maxmin") if table else ():
            ours, glpk = (harness.solve(stores(), table, method=method, starts=100, backend=backend)
                          ["solver"]["seconds"] * 10 for backend in ("auto", "glpk"))
            harness.row(name, f"`{method}`", ours, glpk, glpk / ours)


def main() -> None:
    figure = Figure(figsize=(11, 9), layout="constrained")
    experiments = (("Regression", REGRESSION_TABLE), ("Location", LOCATION_TABLE),
                   ("Location with hub", HUB_TABLE))
    for (title, paper), panels in zip(experiments, figure.subplots(3, 3)):
        regression = paper is REGRESSION_TABLE
        starts = REGRESSION_STARTS if regression else LOCATION_STARTS
        harness.heading(f"{title}, {starts} starts per method", "Data", "Method", "Best",
                        "Paper's best", "Mean", "Paper's mean", "s per start", "Paper's s")
        for name, axes in zip(paper, panels):
            if table := harness.data_file(f"plr_{name}" if regression else name):
                hub = HUB_RADII[name] if paper is HUB_TABLE else None
                compare(name, table, REGRESSION if regression else stores(hub), starts, paper[name],
                        axes)
                axes.set_title(f"{title}: {name}")
    backends()
    if figure.axes[-1].lines:
        figure.legend(*figure.axes[-1].get_legend_handles_labels(), loc="lower right",
                      ncol=2)
        figure.suptitle("Lines: smcd's best so far. Rings: one start in the paper, on average.")
        figure.savefig(harness.PROGRAMS / "race.png", dpi=90)


if __name__ == "__main__":
    main()
