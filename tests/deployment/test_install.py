"""Installs into scratch folders, by `make install` and from the package, and uses the result."""
import json
import re
import shutil
import subprocess
import tempfile
import unittest
import urllib.request
from pathlib import Path

from serving import BINARY, ENVIRONMENT, ROOT, serving

MACHINE_DEFAULTS = {"--workers", "--cores", "--job-memory", "--max-buffered"}


def output(*command):
    return subprocess.run(command, env=ENVIRONMENT | {"MAKEFLAGS": ""}, check=True, text=True,
                          stdout=subprocess.PIPE).stdout


def make(*arguments):
    binary = BINARY.relative_to(ROOT)
    return output("make", "-C", ROOT, f"BUILD={binary.parent}", f"--old-file={binary}", *arguments)


def files(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


def flags_in_help(command):
    """{flag: (placeholder, default)}"""
    lines = re.findall(r"^  (--[a-z-]+) (\S*) .*?(?:\[(\S+)\])?$",
                       output(BINARY, command, "--help"), re.MULTILINE)
    return {flag: (value, "" if flag in MACHINE_DEFAULTS else default)
            for flag, value, default in lines}


def flags_in_manual(source, command):
    found = {}
    for section in re.findall(rf"^\.SS Flags of .*\b{command}\b.*\n((?:(?!\.S[SH]).*\n)*)",
                              source.replace("\\-", "-"), re.MULTILINE):
        for entry in section.split(".TP\n")[1:]:
            flag, value = re.match(r'\.BI? (\S+)(?: " (\S+)")?', entry).groups("")
            found[flag] = (value, "".join(re.findall(r"Default: (\S+)\.\n", entry)))
    return found


class Install(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        self.folder = Path(tempfile.mkdtemp(prefix="smcd with a blank "))
        self.addCleanup(shutil.rmtree, self.folder)
        self.stage = self.folder / "stage"

    def assert_works(self, prefix):
        example = (prefix / "share/smcd/schema/examples/clustering.json").read_bytes()
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with serving(self.folder, prefix / "bin/smcd") as url:
            with opener.open(url + "/jobs?wait=60", example) as reply:
                self.assertEqual(json.load(reply)["solution"]["outcome"], "solved")
            with opener.open(url + "/openapi.json") as reply:
                self.assertIn("/jobs", json.load(reply)["paths"])

    def test_install_works_and_uninstall_leaves_nothing(self):
        place = [f"DESTDIR={self.stage}", "PREFIX=/opt/smcd"]
        make("install", *place)
        self.assert_works(self.stage / "opt/smcd")
        unit = (self.stage / "opt/smcd/lib/systemd/system/smcd.service").read_text()
        self.assertIn("ExecStart=/opt/smcd/bin/smcd serve\n", unit)
        self.assertIn("EnvironmentFile=-/opt/smcd/etc/smcd/smcd.env\n", unit)
        make("uninstall", *place)
        self.assertEqual(files(self.stage), set())

    def test_settings_are_private_and_edits_are_kept(self):
        make("install", f"DESTDIR={self.stage}")
        settings = self.stage / "etc/smcd/smcd.env"
        self.assertEqual(settings.stat().st_mode & 0o777, 0o600)
        settings.write_text("SMCD_CORES=1\n")
        make("install", f"DESTDIR={self.stage}")
        make("uninstall", f"DESTDIR={self.stage}")
        self.assertEqual(files(self.stage), {"etc/smcd/smcd.env"})
        self.assertEqual(settings.read_text(), "SMCD_CORES=1\n")

    def test_man_page_agrees_with_help(self):
        make("install", f"DESTDIR={self.stage}")
        page = self.stage / "usr/local/share/man/man1/smcd.1"
        groff = subprocess.run(["groff", "-man", "-Tutf8", "-ww", "-z", page], capture_output=True)
        self.assertEqual((groff.returncode, groff.stderr), (0, b""))
        source = page.read_text()
        self.assertNotRegex(source, "@[A-Z]+@")
        commands = re.findall(r"^  smcd (\w+)", output(BINARY, "--help"), re.MULTILINE)
        self.assertEqual(re.findall(r"^\\fBsmcd (\w+)", source, re.MULTILINE), commands)
        self.assertIn("--listen", flags_in_help("serve"))
        for command in commands:
            self.assertEqual(flags_in_manual(source, command), flags_in_help(command))

    @unittest.skipUnless(shutil.which("systemd-analyze"), "needs systemd-analyze")
    def test_systemd_accepts_the_unit(self):
        prefix = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, prefix)
        make("install", f"PREFIX={prefix}")
        verdict = subprocess.run(["systemd-analyze", "verify", "--man=no",
                                  prefix / "lib/systemd/system/smcd.service"],
                                 capture_output=True, text=True)
        self.assertEqual(verdict.returncode, 0, verdict.stderr)
        self.assertNotIn("smcd.service", verdict.stderr)

    def test_package_works_and_needs_the_threaded_openblas(self):
        make("deb", f"DEB_FOLDER={self.folder}")
        [package] = self.folder.glob("*.deb")
        depends = output("dpkg-deb", "--field", package, "Depends")
        self.assertEqual(re.findall(r"libopenblas[\w-]*", depends), ["libopenblas0-pthread"])
        self.assertIn("libglpk", depends)
        output("dpkg-deb", "--raw-extract", package, self.stage)
        self.assertEqual((self.stage / "DEBIAN/conffiles").read_text(), "/etc/smcd/smcd.env\n")
        self.assertIn("GeoNames", (self.stage / "usr/share/doc/smcd/copyright").read_text())
        self.assert_works(self.stage / "usr")
