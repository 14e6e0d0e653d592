"""What the benchmarks share. Import it before NumPy: it keeps the peers to one thread."""
import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[variable] = "1"

Json = dict[str, Any]
SMCD = Path(os.environ.get("SMCD_BINARY", "build/smcd")).resolve()
PROGRAMS = SMCD.parent / "bench"


@dataclass
class Measured:
    output: bytes
    seconds: float  # wall time of the whole process
    megabytes: float  # its peak resident memory


def data_file(name: str) -> Optional[Path]:
    """A data set from `make bench DATA=dir`, or None after saying that it is skipped."""
    folder = os.environ.get("SMCD_BENCH_DATA")
    path = Path(folder or ".") / f"{name}.csv"
    if folder and path.exists():
        return path
    print(f"skipped: {name}.csv is not in DATA")
    return None


def measure(*command: Any) -> Measured:
    """Runs a command under GNU time, whose small image does not inflate the child's peak."""
    with tempfile.NamedTemporaryFile("r") as usage:
        started = time.perf_counter()
        done = subprocess.run(["/usr/bin/time", "-f", "%M", "-o", usage.name, *map(str, command)],
                              stdout=subprocess.PIPE, check=True)
        return Measured(done.stdout, time.perf_counter() - started, int(usage.read()) * 1024 / 1e6)


def solve(problem: Json, table: Optional[Path] = None, **solver: Any) -> Json:
    """The solution of `smcd solve`, on one thread by default, with a Measured under "process"."""
    with tempfile.NamedTemporaryFile("w", suffix=".json") as request:
        json.dump({"problem": problem, "solver": {"threads": 1, **solver}}, request)
        request.flush()
        process = measure(SMCD, "solve", request.name, *([table] if table else []))
    return {**json.loads(process.output), "process": process}


def heading(title: str, *columns: str) -> None:
    """Starts a Markdown table."""
    print(f"\n## {title}\n")
    row(*columns)
    row(*("---" for _ in columns))


def row(*cells: Any) -> None:
    texts = (f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("| " + " | ".join(texts) + " |", flush=True)
