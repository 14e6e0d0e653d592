"""Formulas with structure, against the short script that an expert would write for each."""
import time
from typing import Any, Callable

import harness
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from sklearn.datasets import load_digits, load_sample_image
from sklearn.linear_model import Lasso

JUMP = 0.8
STIFFNESS, TEAR = 4, 0.04
PRICE, CAP = 0.01, 0.02


def last_jump(y: np.ndarray, stiffness: float) -> float:
    """The optimum of a weak string. Each run costs bend * (x - mean)^2 + floor at its end."""
    bend, mean, floor = np.zeros((3, 0))
    best = -JUMP
    for value in y:
        passed = 1 / (1 / bend + 1 / stiffness)
        floor = np.append(floor + (mean - value)**2 * passed / (passed + 1), best + JUMP)
        mean = np.append(mean + (value - mean) / (passed + 1), value)
        bend = np.append(passed + 1, 1)
        best = floor.min()
    return best


def graduated(picture: np.ndarray) -> float:
    """Graduated non-convexity on a weak membrane, until the weights are 0 or 1."""
    index = np.arange(picture.size).reshape(picture.shape)
    eye = sparse.identity(picture.size, format="csr")
    edges = sparse.vstack([eye[index[1:].ravel()] - eye[index[:-1].ravel()],
                           eye[index[:, 1:].ravel()] - eye[index[:, :-1].ravel()]])
    x = y = picture.ravel()
    mu = TEAR / (2 * STIFFNESS * np.max((edges @ x)**2) - TEAR)
    for _ in range(100):
        strain = STIFFNESS * (edges @ x)**2 / TEAR + 1e-300
        weights = np.clip(np.sqrt(mu * (mu + 1) / strain) - mu, 0, 1)
        x = spsolve((eye + STIFFNESS * edges.T @ sparse.diags(weights) @ edges).tocsc(), y)
        mu *= 1.4
        if np.all(weights * (1 - weights) == 0):
            break
    return np.sum((x - y)**2) + np.minimum(STIFFNESS * (edges @ x)**2, TEAR).sum()


def reweighted(rows: np.ndarray, y: np.ndarray) -> float:
    """Lassos in which the coefficients beyond the cap go all but free, until those stay."""
    scales = np.ones(rows.shape[1])
    for _ in range(20):
        w = Lasso(PRICE, fit_intercept=False, max_iter=10000).fit(rows * scales, y).coef_ * scales
        scales, before = np.where(abs(w) > CAP, 1e6, 1), scales
        if np.array_equal(scales, before):
            break
    return np.mean((rows @ w - y)**2) / 2 + PRICE * np.minimum(abs(w), CAP).sum()


def compare(name: str, peer: Callable[[], float], text: str, shape: list[int], **data: Any) -> None:
    started = time.process_time()
    theirs = peer()
    seconds = time.process_time() - started
    ours = harness.solve({"type": "smc", "variables": {"x": {"shape": shape}}, "minimize": text,
                          "data": {key: values.tolist() for key, values in data.items()}})
    matched = min((point["seconds"] for point in ours["trace"]
                   if point["objective"] <= theirs * (1 + 1e-9)), default=float("inf"))
    harness.row(name, seconds, matched / seconds, ours["solver"]["seconds"] / seconds,
                f"{ours['objective'] / theirs - 1:+.3%}", f"`{ours['optimality']}`")


def main() -> None:
    harness.heading("Formulas with structure", "Model", "Script's s", "Share of that to match it",
                    "Share at which smcd stops", "Objective", "Claim")
    photo = load_sample_image("china.jpg").mean(axis=2) / 255
    signal = 3 * photo[100:132].ravel()[:20000]
    compare("Signal of 20,000", lambda: last_jump(signal, 1e4),
            f"sum_squares(x - y) + sum(minimum(10000*diff(x)**2, {JUMP}))", [len(signal)], y=signal)
    picture = photo[:400:4, :400:4]
    compare("Image of 100 x 100", lambda: graduated(picture),
            f"sum_squares(x - y) + sum(minimum({STIFFNESS}*diff(x, axis=0)**2, {TEAR}))"
            f" + sum(minimum({STIFFNESS}*diff(x, axis=1)**2, {TEAR}))", [100, 100], y=picture)
    digits = load_digits().data
    digits = (digits - digits.mean(axis=0)) / digits.std()
    rows, y = digits[:1000].T, digits[-1]
    compare("1,000 capped coefficients", lambda: reweighted(rows, y),
            f"sum_squares(A @ x - y)/{2 * len(y)} + {PRICE}*sum(minimum(abs(x), {CAP}))", [1000],
            A=rows, y=y)


if __name__ == "__main__":
    main()
