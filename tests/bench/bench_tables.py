"""Reading a million rows by 16 columns, beside NumPy's CSV reader and Python's JSON reader."""
import json
import sys
import tempfile
from pathlib import Path

import harness
import numpy as np

BLOCK, REPEATS, COLUMNS = 20_000, 50, 16
NAMES = [f"x{j}" for j in range(COLUMNS)]
# A job that is out of time at once: what remains is reading, building and one pass over the model.
REQUEST = {"problem": {"type": "clustering", "k": 1}, "solver": {"threads": 1, "time_limit": 1e-9}}
LOADTXT = "import numpy, sys; numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)"
LOAD_JSON = "import json, numpy, sys; numpy.array(json.load(open(sys.argv[1]))['data'])"
# Without a point, `smcd solve` exits with a status of its own. A refusal leaves stdout empty.
ANY_STATUS = ("sh", "-c", '"$@" || true', "sh")


def lines(pattern: str) -> list[str]:
    block = np.random.RandomState(0).standard_normal((BLOCK, COLUMNS))
    return [",".join(pattern % value for value in row) for row in block] * REPEATS


def compare(label: str, text: str, peer: str, folder: Path) -> None:
    request, table = folder / "request.json", folder / "table"
    request.write_text(json.dumps(REQUEST))
    table.write_text(text)
    ours = harness.measure(*ANY_STATUS, harness.SMCD, "solve", request, table)
    if json.loads(ours.output)["model"]["coordinates"] != NAMES:
        raise SystemExit("the table was misread")
    theirs = harness.measure(sys.executable, "-c", peer, table)
    harness.row(label, len(text) / 1e6, ours.seconds, theirs.seconds, theirs.seconds / ours.seconds,
                ours.megabytes)


def main() -> None:
    harness.heading("Reading a million rows by 16 columns", "Table", "MB", "smcd s", "Peer s",
                    "Ratio", "Peak MB")
    with tempfile.TemporaryDirectory() as name:
        for label, pattern in (("CSV, 6 decimals", "%.6f"), ("CSV, 17 digits", "%.17g")):
            compare(label, "\n".join([",".join(NAMES), *lines(pattern)]), LOADTXT, Path(name))
        rows = "],[".join(lines("%.6f"))
        text = f'{{"columns":{json.dumps(NAMES)},"data":[[{rows}]]}}'
        compare("JSON, 6 decimals", text, LOAD_JSON, Path(name))


if __name__ == "__main__":
    main()
