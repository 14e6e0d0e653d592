"""Runs the `sh` blocks of every page against a real daemon, and follows the relative links."""
import json
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path
from urllib.parse import unquote

from serving import BINARY, ENVIRONMENT, ROOT, serving

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("schema/**/*.md")])
STRICT = "set -Eeuo pipefail; trap 'echo \"line $LINENO failed\" >&2' ERR; "


def lines_of(text, language):
    """The lines in blocks of that language, or with None outside all blocks. The others become
    blank, so that line numbers stay those of the page."""
    kept, current, indent = [], None, ""
    for line in text.splitlines():
        fence = re.fullmatch(r"( *)```\s*(\w*)\s*", line)
        if fence:
            indent, current = fence[1], fence[2] if current is None else None
        kept.append(line.removeprefix(indent) if current == language and not fence else "")
    return "\n".join(kept)


def is_trouble(entry):
    if entry["event"] == "request":
        return entry["status"] >= 400
    return entry["level"] == "error" or entry.get("status") == "failed"


def run_commands(text):
    """Runs a page's blocks in one shell and a scratch folder, and returns what went wrong. HTTP
    errors are read from the daemon's log, since plain curl exits with 0 on them."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(ROOT / "schema", folder / "schema")
        (folder / "build").mkdir()
        (folder / "build/smcd").symlink_to(BINARY)
        with serving(folder) as url:
            script = re.sub(r"(localhost|127\.0\.0\.1):8080", url.removeprefix("http://"),
                            lines_of(text, "sh"))
            shell = subprocess.run(["bash", "-c", STRICT + script], cwd=folder, env=ENVIRONMENT,
                                   stdin=subprocess.DEVNULL, capture_output=True, text=True,
                                   timeout=300)
        log = (folder / "smcd.log").read_text().splitlines()
    faults = [line for line in log if is_trouble(json.loads(line))]
    if shell.returncode != 0:
        faults.append(f"exit status {shell.returncode}: {shell.stderr}")
    if "null" in shell.stdout.splitlines():
        faults.append("jq printed null: a field is missing")
    return faults


def anchors(page):
    headings = re.findall(r"^#+ +(.*)", lines_of(page.read_text(), None), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page, text):
    prose = re.sub(r"`[^`\n]*`", "", lines_of(text, None))
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)", prose):
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


class Manual(unittest.TestCase):
    maxDiff = None

    def test_commands_run(self):
        runnable = [page for page in PAGES if lines_of(page.read_text(), "sh").strip()]
        self.assertIn(ROOT / "docs/api.md", runnable)
        for page in runnable:
            with self.subTest(str(page.relative_to(ROOT))):
                self.assertEqual(run_commands(page.read_text()), [])

    def test_links_lead_somewhere(self):
        for page in PAGES:
            with self.subTest(str(page.relative_to(ROOT))):
                self.assertEqual(list(broken_links(page, page.read_text())), [])


class Checker(unittest.TestCase):
    def test_faulty_commands_are_noticed(self):
        for command, fault in [("false | cat\ntrue", "line 2 failed"),
                               ("curl -s localhost:8080/jobs -d '{'", '"status":400'),
                               ("curl -s localhost:8080/healthz | jq .absent", "null")]:
            self.assertIn(fault, "".join(run_commands(f"```sh\n{command}\n```")))

    def test_broken_links_are_noticed(self):
        text = "[a](absent.md) [b](operations.md#absent) [c](operations.md#limits)"
        self.assertEqual(list(broken_links(ROOT / "docs/api.md", text)),
                         ["absent.md", "operations.md#absent"])


if __name__ == "__main__":
    unittest.main()
