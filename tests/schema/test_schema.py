"""Holds the schemas against the examples, and against what a real daemon takes and answers."""
import copy
import http.client
import json
import os
import re
import subprocess
import tempfile
import unittest

import jsonschema
from extract import COMPONENTS, ROOTS, SCHEMA, objects, openapi, path_of, standalone

# Ubuntu 22.04's jsonschema stops at draft 7, in which these schemas mean the same.
Validator = getattr(jsonschema, "Draft202012Validator", jsonschema.Draft7Validator)

API = openapi()
EXAMPLES = {path.name: json.loads(path.read_text()) for path in SCHEMA.glob("examples/*.json")}
UPLOADS = dict.fromkeys(("depots.json", "stores.json"),
                        (SCHEMA / "examples/cities.csv").read_bytes())
POINTS = {"type": "clustering", "k": 2, "table": [{"x": 0}, {"x": 1}, {"x": 5}]}


def strict(root):
    """Clients must tolerate new fields, but here a field that the schema lacks is a fault."""
    schema = standalone(root)
    for part in objects(schema):
        if part.get("type") == "object" and "properties" in part:
            part.setdefault("additionalProperties", False)
    return Validator(schema)


def follow(part):
    steps = part["$ref"].split("/")[2:] if "$ref" in part else None
    return API["components"][steps[0]][steps[1]] if steps else part


def multipart(**parts):
    heading = '--cut\r\nContent-Disposition: form-data; name="{}"\r\n\r\n'
    body = b"".join(heading.format(name).encode() + data + b"\r\n" for name, data in parts.items())
    return body + b"--cut--\r\n", {"Content-Type": "multipart/form-data; boundary=cut"}


class Files(unittest.TestCase):
    def test_schemas_are_valid_and_current(self):
        for root in ROOTS:
            schema = json.loads(path_of(root).read_text())
            Validator.check_schema(schema)
            self.assertTrue(schema == standalone(root), "run `make schema`")

    def test_references_resolve_and_nothing_is_unused(self):
        references = {part["$ref"] for part in objects(API) if "$ref" in part}
        defined = {f"#/components/{kind}/{name}" for kind, names in API["components"].items()
                   for name in names if kind != "securitySchemes"}
        self.assertEqual(references, defined)

    def test_every_problem_type_has_an_example(self):
        types = API["components"]["schemas"]["Problem"]["discriminator"]["mapping"]
        self.assertEqual({each["problem"]["type"] for each in EXAMPLES.values()}, set(types))


class Daemon(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        command = [os.environ.get("SMCD_BINARY", "build/smcd"), "serve", "--workers", "1",
                   "--listen", "127.0.0.1:0", "--database", folder.name + "/smcd.db"]
        daemon = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        cls.addClassCleanup(daemon.communicate)
        cls.addClassCleanup(daemon.terminate)
        cls.port = int(daemon.stdout.readline().rsplit(b":", 1)[1])

    def call(self, method, target, request=None, table=None, status=200):
        """Makes a call, and checks the reply against what openapi.json says of its route."""
        body, headers = None if request is None else json.dumps(request).encode(), {}
        if table:
            body, headers = multipart(request=body, table=table)
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        self.addCleanup(connection.close)
        connection.request(method, target, body, headers)
        reply = connection.getresponse()
        data = reply.read()
        self.assertEqual(reply.status, status, data)
        route = re.sub(r"^/jobs/[^/]+", "/jobs/{id}", target.split("?")[0])
        described = follow(API["paths"][route][method.lower()]["responses"][str(status)])
        if "content" not in described:
            return self.assertEqual(data, b"")
        schema = described["content"][reply.headers.get_content_type()]["schema"]
        if "$ref" not in schema:
            return data
        strict(schema["$ref"].removeprefix(COMPONENTS)).validate(json.loads(data))
        return json.loads(data)

    def solve(self, request, table=None):
        strict("Request").validate(request)
        job = self.call("POST", "/jobs?wait=100", request, table)
        self.assertEqual(job["status"], "succeeded")
        return job

    def test_every_example_is_solved(self):
        for name, example in EXAMPLES.items():
            with self.subTest(name):
                strict("Request").validate(example)
                self.call("POST", "/validate", example, UPLOADS.get(name))
                solver = {**example.get("solver", {}), "target_objective": 1e30}
                job = self.solve({**example, "solver": solver}, UPLOADS.get(name))
                self.assertEqual(job["solution"]["outcome"], "solved")

    def test_every_route_of_a_job(self):
        solver = {"method": "global", "certify": True}
        path = "/jobs/" + self.solve({"problem": POINTS, "solver": solver})["id"]
        for rest in ("", "/solution", "/solution?format=csv", "/events", "/request", "/plot.svg"):
            self.call("GET", path + rest)
        self.call("POST", path + "/predict", {"table": "x\n4"})
        self.call("POST", path + "/cancel")
        self.call("GET", "/jobs?limit=1")
        self.call("DELETE", path, status=204)
        self.call("GET", path, status=404)

    def test_routes_of_the_service(self):
        for path in ("/healthz", "/readyz", "/metrics", "/"):
            self.call("GET", path)
        self.call("POST", "/columns", {"table": POINTS["table"]})
        self.assertTrue(json.loads(self.call("GET", "/openapi.json")) == API)
        self.call("POST", "/jobs", {"problem": POINTS}, status=202)
        self.call("POST", "/jobs", status=400)

    def test_a_verdict_without_a_point(self):
        problem = {"type": "smc", "variables": {"x": {}}, "minimize": "min(x, 1)"}
        self.assertEqual(self.solve({"problem": problem})["solution"]["outcome"], "unbounded")

    def test_schema_and_daemon_know_the_same_fields(self):
        """The daemon lists the fields that it knows when it meets one that it does not."""
        components = API["components"]["schemas"]
        mapping = components["Problem"]["discriminator"]["mapping"]
        places = {name.removeprefix(COMPONENTS): {"problem": {"type": kind, "?": 1}}
                  for kind, name in mapping.items()}
        places["Request"] = {"?": 1}
        places["SolverOptions"] = {"solver": {"?": 1}}
        places["CertifyOptions"] = {"solver": {"certify": {"?": 1}}}
        places["Start"] = {"problem": POINTS, "solver": {"start": {"?": 1}}}
        for name, field in (("CsvOptions", "csv"), ("Hub", "hub"), ("Bounds", "bounds")):
            places[name] = {"problem": {**POINTS, field: {"?": 1}}}
        for name, request in places.items():
            detail = self.call("POST", "/validate", request, status=422)["detail"]
            known = re.findall(r'"(.+?)"', detail.split("Known here:")[1])
            self.assertEqual(set(known), set(components[name]["properties"]))

    def test_schema_and_daemon_agree_on_values(self):
        fields = [("solver", name) for name in standalone("SolverOptions")["properties"]]
        fields += [("problem", name) for name in ("k", "cap", "distance", "missing")]
        validator = strict("Request")
        for holder, name in fields:
            for value in (None, -1, 0, 0.5, 2, "auto", True, [1]):
                request = copy.deepcopy({"problem": POINTS, "solver": {}})
                if name == "k":  # with these it may be absent, or 0
                    request["problem"].update(existing=[{"x": 0}], opening_cost=1)
                request[holder][name] = value
                with self.subTest(name=name, value=value):
                    status = 200 if validator.is_valid(request) else 422
                    self.call("POST", "/validate", request, status=status)


if __name__ == "__main__":
    unittest.main()
