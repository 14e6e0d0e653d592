"""Two one-worker replicas against one, and what a job costs the database.

It runs itself under tests/postgres.sh, for a cluster of its own.
"""
import http.client
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Iterator, Optional

import harness
from harness import Json

CLIENTS = 8
HEAVY_JOBS, HEAVY_SECONDS = 40, 0.25
TINY_JOBS = 2000


def location_job(rows: int, starts: int) -> Json:
    draw = random.Random(8)
    points = [[draw.randrange(1000), draw.randrange(1000)] for _ in range(rows)]
    return {"problem": {"type": "facility_location", "coordinates": ["x", "y"], "k": 5,
                        "distance": "l1", "table": {"columns": ["x", "y"], "data": points}},
            "solver": {"method": "maxmin", "starts": starts, "threads": 1}}


def heavy_job() -> Json:
    """A job that takes about HEAVY_SECONDS on this machine."""
    trial = location_job(500, 100)
    seconds = harness.solve(trial["problem"], **trial["solver"])["solver"]["seconds"]
    return location_job(500, max(1, round(100 * HEAVY_SECONDS / seconds)))


@contextmanager
def replica(database: str, workers: int) -> Iterator[int]:
    """Yields the port of a running daemon."""
    command = [str(harness.SMCD), "serve", "--listen", "127.0.0.1:0", "--database", database,
               "--workers", str(workers)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            assert process.stdout
            yield int(process.stdout.readline().rsplit(b":", 1)[1])
        finally:
            process.terminate()


def call(connection: http.client.HTTPConnection, path: str, body: Optional[bytes] = None) -> Json:
    connection.request("POST" if body else "GET", path, body)
    reply: Json = json.load(connection.getresponse())
    return reply


def run_client(port: int, body: bytes, jobs: int) -> None:
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        ids = [call(connection, "/jobs", body)["id"] for _ in range(jobs)]
        for job in ids:
            assert call(connection, f"/jobs/{job}?wait=300")["status"] == "succeeded"


def run_jobs(database: str, workers: list[int], request: Json, jobs: int) -> float:
    """Seconds from the first submission to the last end, on one replica for each worker count."""
    body = json.dumps(request).encode()
    with ExitStack() as stack, ThreadPoolExecutor(CLIENTS) as pool:
        ports = [stack.enter_context(replica(database, count)) for count in workers]
        started = time.perf_counter()
        list(pool.map(lambda i: run_client(ports[i % len(ports)], body, jobs // CLIENTS),
                      range(CLIENTS)))
        ended = time.perf_counter()
    return ended - started


def cluster_cpu_seconds() -> float:
    """Of the server's processes that have ended, which are those of closed connections."""
    time.sleep(0.5)
    lock = Path(os.environ["SMCD_TEST_CLUSTER"], "data", "postmaster.pid")
    fields = Path("/proc", lock.read_text().split()[0], "stat").read_text().split()
    return (int(fields[15]) + int(fields[16])) / os.sysconf("SC_CLK_TCK")


def daemon_cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def cluster_bytes(url: str) -> int:
    query = "SELECT pg_database_size(current_database())"
    return int(subprocess.check_output(["psql", "-AtXc", query, url]))


def compare_replicas(url: str) -> None:
    request = heavy_job()
    seconds = [run_jobs(url, [1] * count, request, HEAVY_JOBS) for count in (1, 2) * 3]
    one, two = min(seconds[0::2]), min(seconds[1::2])
    harness.heading(f"{HEAVY_JOBS} CPU-bound jobs on one-worker replicas, best of three",
                    "One (s)", "Two (s)", "Ratio")
    harness.row(one, two, one / two)


def report_cost(name: str, database: str, shared: bool) -> None:
    size, server = (cluster_bytes(database), cluster_cpu_seconds()) if shared else (0, 0.0)
    daemon = daemon_cpu_seconds()
    seconds = run_jobs(database, [2], location_job(10, 1), TINY_JOBS)
    daemon = daemon_cpu_seconds() - daemon
    server = cluster_cpu_seconds() - server if shared else 0.0
    size = (cluster_bytes(database) if shared else os.path.getsize(database)) - size
    harness.row(name, TINY_JOBS / seconds, 1000 * daemon / TINY_JOBS, 1000 * server / TINY_JOBS,
                size / 1000 / TINY_JOBS)


def main() -> None:
    if "SMCD_TEST_CLUSTER" not in os.environ:
        os.execv("tests/postgres.sh", ["tests/postgres.sh", sys.executable, "-B", __file__])
    url = os.environ["SMCD_TEST_POSTGRES"]
    compare_replicas(url)
    harness.heading("The cost of a job that takes no time to solve", "Store", "Jobs a second",
                    "Daemon CPU (ms)", "Server CPU (ms)", "Stored (kB)")
    with tempfile.TemporaryDirectory() as folder:
        report_cost("SQLite", f"{folder}/jobs.db", shared=False)
    report_cost("PostgreSQL", url, shared=True)


if __name__ == "__main__":
    main()
