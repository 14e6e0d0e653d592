"""Seeded data for the benchmarks, rounded so that a CSV file holds it exactly."""
from pathlib import Path

import numpy as np

DECIMALS = 5


def blobs(rows: int, dimension: int, count: int, spacing: float) -> np.ndarray:
    """Unit noise around `count` places, each about `spacing` from the origin."""
    random = np.random.RandomState(1)
    places = random.standard_normal((count, dimension)) * spacing / np.sqrt(dimension)
    points = places[random.randint(count, size=rows)] + random.standard_normal((rows, dimension))
    return points.round(DECIMALS)


def contaminated_plane(rows: int, features: int, leverage: bool) -> np.ndarray:
    """Features and, last, a linear target. 30% of the targets are wild, and with `leverage`
    those rows also lie far out in the first feature."""
    random = np.random.RandomState(2)
    x = random.standard_normal((rows, features))
    y = x @ np.linspace(-2, 2, features) + 1 + 0.1 * random.standard_normal(rows)
    bad = random.rand(rows) < 0.3
    x[bad, 0] += 6 * leverage
    y[bad] = -9 + (1 if leverage else 10) * random.standard_normal(bad.sum())
    return np.column_stack([x, y]).round(DECIMALS)


def save(folder: Path, values: np.ndarray) -> Path:
    """Writes a table with the columns x0, x1, ..."""
    path = folder / "table.csv"
    header = ",".join(f"x{j}" for j in range(values.shape[1]))
    np.savetxt(path, values, fmt=f"%.{DECIMALS}f", delimiter=",", header=header, comments="")
    return path
