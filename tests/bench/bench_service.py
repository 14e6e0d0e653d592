"""The daemon under load from wrk, on loopback: polls, waiting clients, submissions and memory.

Usage: bench_service.py [JOBS]
"""
import contextlib
import http.client
import json
import os
import re
import resource
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Iterator, Optional

import harness

WAITERS = 1000
CONNECTIONS = 32
PROBLEM = {"type": "facility_location", "coordinates": ["x"], "k": 2, "distance": "l1",
           "table": {"columns": ["x"], "data": [[0], [1], [2], [10], [11], [12]]}}
QUICK = json.dumps({"problem": PROBLEM, "solver": {"method": "am", "starts": 1, "threads": 1}})
ENDLESS = json.dumps({"problem": PROBLEM, "solver": {
    "method": "softmin", "backend": "glpk", "starts": 1000000, "threads": 1, "time_limit": 300}})

# wrk only stops at the end of its duration, so a script that has had enough ends the process.
SUBMIT = """
wrk.method, wrk.body = "POST", [=[%s]=]
local left = %d
function response(status)
  left = left - 1
  if status >= 300 then os.exit(1) elseif left == 0 then os.exit(0) end
end
"""
VISIT = """
local requests, turn = {}, 0
function init()
  for path in io.lines([[%s]]) do requests[#requests + 1] = wrk.format("GET", path) end
end
function request()
  turn = turn %% #requests + 1
  return requests[turn]
end
"""


class Daemon:
    def __init__(self, folder: Path, port: int) -> None:
        self.folder, self.port = folder, port

    def call(self, path: str, body: Optional[str] = None) -> str:
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, 60)) as link:
            link.request("GET" if body is None else "POST", path, body)
            reply = link.getresponse()
            assert reply.status < 300, reply.read()
            return reply.read().decode()

    def metric(self, name: str) -> float:
        return float(self.call("/metrics").split(f"\n{name} ")[1].split()[0])

    def reach(self, name: str, value: float) -> float:
        """Waits for a metric to take a value, and returns the one that it has in the end."""
        deadline = time.monotonic() + 30
        while (found := self.metric(name)) != value and time.monotonic() < deadline:
            time.sleep(0.1)
        return found

    def wrk(self, script: str, seconds: int, path: str = "/") -> str:
        (self.folder / "load.lua").write_text(script)
        report = subprocess.check_output(
            ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", "--timeout=60s", "-s",
             str(self.folder / "load.lua"), f"http://127.0.0.1:{self.port}{path}"], text=True)
        assert "Non-2xx" not in report and "Socket errors" not in report, report
        return report

    def submit(self, count: int, path: str) -> float:
        """Submits about `count` jobs, and returns how many that were a second."""
        before, started = self.metric("smcd_jobs_submitted_total"), time.perf_counter()
        self.wrk(SUBMIT % (QUICK, count), 30 + count // 50, path)
        seconds = time.perf_counter() - started
        submitted = self.metric("smcd_jobs_submitted_total") - before
        assert submitted >= count, f"only {submitted} of {count} jobs in {seconds:.0f} s"
        return submitted / seconds

    def rate(self, paths: list[str]) -> float:
        (self.folder / "paths").write_text("\n".join(paths))
        report = self.wrk(VISIT % (self.folder / "paths"), 1)
        return float(re.findall(r"Requests/sec:\s*(\S+)", report)[0])

    def ids(self) -> list[str]:
        found: list[str] = []
        cursor = ""
        while cursor is not None:
            page = json.loads(self.call(f"/jobs?limit=1000&cursor={cursor}"))
            found += [job["id"] for job in page["jobs"]]
            cursor = page["next_cursor"]
        return found


@contextlib.contextmanager
def serve() -> Iterator[Daemon]:
    """The database lies beside the binary: /tmp may be in memory, where a sync is free."""
    with tempfile.TemporaryDirectory(dir=harness.SMCD.parent) as folder, subprocess.Popen(
            [harness.SMCD, "serve", "--listen", "127.0.0.1:0", "--database", f"{folder}/jobs.db",
             "--log-level", "warning"], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            yield Daemon(Path(folder), int(process.stdout.readline().rsplit(":", 1)[1]))
        finally:
            process.terminate()


def report(work: str, ours: float, peer: float) -> None:
    harness.row(work, f"{ours:,.1f}", f"{peer:,.1f}", ours / peer)


def memory(daemon: Daemon, jobs: int) -> None:
    """The first fifth fills the caches and starts the threads."""
    daemon.submit(jobs // 5, "/jobs?wait=60")
    early = daemon.metric("process_resident_memory_bytes") / 1e6
    daemon.submit(jobs - jobs // 5, "/jobs?wait=60")
    late = daemon.metric("process_resident_memory_bytes") / 1e6
    report(f"MB after {jobs:,} solved jobs, against {jobs // 5:,}", late, early)


def occupy_workers(daemon: Daemon) -> str:
    workers = int(daemon.metric("smcd_workers"))
    jobs = [json.loads(daemon.call("/jobs", ENDLESS)) for _ in range(workers)]
    assert daemon.reach("smcd_workers_busy", workers) == workers
    return str(jobs[0]["id"])


def polls(daemon: Daemon, running: str) -> None:
    """The pairs alternate, and the median one counts.

    The daemon repeats an answer while nothing is written, which the last row gains nothing from.
    """
    ids = daemon.ids()
    for name, chosen in (("a running job", [running]), ("the 100 newest jobs", ids[:100]),
                         ("all stored jobs", sorted(ids, key=lambda job: job[::-1]))):
        paths = [f"/jobs/{job}" for job in chosen]
        pairs = [(daemon.rate(paths), daemon.rate(["/healthz"])) for _ in range(5)]
        ours, peer = sorted(pairs, key=lambda pair: pair[0] / pair[1])[2]
        report(f"Polls a second of {name}, against /healthz", ours, peer)


def one_commit_each(path: Path, count: int) -> float:
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                               "CREATE TABLE jobs (id TEXT PRIMARY KEY, request BLOB)")
        started = time.perf_counter()
        for _ in range(count):
            database.execute("INSERT INTO jobs VALUES (?, ?)", (os.urandom(18).hex(), QUICK))
        return count / (time.perf_counter() - started)


def submissions(daemon: Daemon, count: int) -> None:
    peer = one_commit_each(daemon.folder / "peer.db", count // 4)
    syncs = daemon.metric("smcd_store_syncs_total")
    ours = daemon.submit(count, "/jobs")
    syncs = daemon.metric("smcd_store_syncs_total") - syncs
    report("Submissions a second, against one SQLite commit each", ours, peer)
    report("Submissions, against their syncs", count, syncs)


def waiting(daemon: Daemon, running: str) -> None:
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 2 * WAITERS), most))
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(socket.create_connection(("127.0.0.1", daemon.port), 60))
                   for _ in range(WAITERS)]
        for client in clients:
            client.sendall(f"GET /jobs/{running}?wait=120 HTTP/1.0\r\n\r\n".encode())
        held = daemon.reach("smcd_http_waiting_clients", WAITERS)
        daemon.call(f"/jobs/{running}/cancel", "")
        answered = sum(b'"status":"cancelled"' in each.makefile("rb").read() for each in clients)
    served = min(held, answered)
    report("Waiting clients held, then answered", served, WAITERS)


def main() -> None:
    jobs = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
    harness.heading("The service, with every worker busy", "Work", "smcd", "Against", "Ratio")
    with serve() as daemon:
        memory(daemon, jobs)
        running = occupy_workers(daemon)
        polls(daemon, running)
        submissions(daemon, jobs // 5)
        waiting(daemon, running)


if __name__ == "__main__":
    main()
