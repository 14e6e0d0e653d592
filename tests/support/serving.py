"""Runs the real daemon for tests that are written in Python."""
import contextlib
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("SMCD_BINARY", ROOT / "build/smcd")).resolve()

# Neither the caller's settings nor a proxy may come between a test and its daemon.
ENVIRONMENT = {name: value for name, value in os.environ.items()
               if not name.startswith("SMCD_") and not name.lower().endswith("_proxy")}


@contextlib.contextmanager
def serving(folder, binary=BINARY):
    """Yields the URL of a daemon on a free port, which keeps smcd.db and smcd.log in `folder`."""
    log = folder / "smcd.log"
    with log.open("w") as errors, subprocess.Popen(
            [binary, "serve", "--listen", "127.0.0.1:0"], cwd=folder, env=ENVIRONMENT,
            stdout=subprocess.PIPE, stderr=errors, text=True) as daemon:
        try:
            greeting = daemon.stdout.readline()
            assert greeting, log.read_text()
            yield greeting.split()[-1]
        finally:
            daemon.terminate()
    assert daemon.returncode == 0, log.read_text()
