"""Holds the files in docker/ and the service's settings against the daemon that they configure."""
import json
import re
import subprocess
import unittest

import yaml
from serving import BINARY, ROOT

DOCKER = ROOT / "docker"
KUBERNETES = list(yaml.safe_load_all((DOCKER / "kubernetes.yaml").read_text()))
DEPLOYMENTS = [each["spec"] for each in KUBERNETES if each["kind"] == "Deployment"]
PORT = int(re.search(r"SMCD_LISTEN=\S+:(\d+)", (DOCKER / "Dockerfile").read_text())[1])


def selects(selector, deployment):
    return selector.items() <= deployment["template"]["metadata"]["labels"].items()


class Manifests(unittest.TestCase):
    def test_the_daemon_reads_every_variable(self):
        """It would ignore a misspelt one."""
        usage = subprocess.check_output([BINARY, "serve", "--help"], text=True)
        known = {flag.upper().replace("-", "_") for flag in re.findall(r"--([a-z-]+)", usage)}
        for path in [*DOCKER.iterdir(), *ROOT.glob("server/packaging/smcd.*")]:
            used = set(re.findall(r"SMCD_(\w+)", path.read_text()))
            self.assertEqual(used - known - {"TOKEN", "CALLBACK_SECRET"}, set(), path)

    def test_compose_needs_a_token_and_publishes_on_loopback(self):
        for name in ["compose.yaml", "compose.postgres.yaml"]:
            services = yaml.safe_load((DOCKER / name).read_text())["services"].values()
            ports = [port for service in services for port in service.get("ports", [])]
            self.assertEqual(ports, [f"127.0.0.1:8080:{PORT}"])
            for service in (each for each in services if "build" in each):
                build = service["build"]
                self.assertTrue((DOCKER / build["context"] / build["dockerfile"]).is_file())
                self.assertRegex(service["environment"]["SMCD_TOKEN"], r"^\$\{SMCD_TOKEN:\?")

    def test_kubernetes_runs_this_version_and_probes_open_routes(self):
        version = subprocess.check_output([BINARY, "--version"], text=True).split()[-1]
        routes = json.loads((ROOT / "schema/openapi.json").read_text())["paths"]
        for deployment in DEPLOYMENTS:
            [container] = deployment["template"]["spec"]["containers"]
            self.assertEqual(container["image"], f"smcd:{version}")
            self.assertEqual(container["ports"], [{"name": "http", "containerPort": PORT}])
            for probe in ["startupProbe", "livenessProbe", "readinessProbe"]:
                self.assertEqual(routes[container[probe]["httpGet"]["path"]]["get"]["security"], [])

    def test_each_kubernetes_selector_finds_one_deployment(self):
        for each in KUBERNETES:
            selector = each["spec"]["selector"]
            labels = selector.get("matchLabels", selector)
            self.assertEqual(sum(selects(labels, deployment) for deployment in DEPLOYMENTS), 1)
