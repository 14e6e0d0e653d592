"""Writes schema/*.schema.json, each self-contained, from the components of schema/openapi.json."""
import json
from pathlib import Path
from typing import Any, Iterator

SCHEMA = Path(__file__).resolve().parents[2] / "schema"
COMPONENTS = "#/components/schemas/"
ROOTS = ("Request", "Solution", "Job", "Events", "Error")


def openapi() -> Any:
    return json.loads((SCHEMA / "openapi.json").read_text(encoding="utf-8"))


def objects(value: Any) -> Iterator[dict[str, Any]]:
    """Every JSON object within a value."""
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from objects(item)


def standalone(root: str) -> Any:
    """A component as JSON Schema 2020-12, with all that it refers to under $defs."""
    components = openapi()["components"]["schemas"]
    names = [root]
    for name in names:
        for part in objects(components[name]):
            part.pop("discriminator", None)
            if "$ref" in part:
                target = part["$ref"].removeprefix(COMPONENTS)
                part["$ref"] = "#/$defs/" + target
                names += [] if target in names else [target]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$comment": "Written by `make schema` from openapi.json.",
        "title": root,
        **components[root],
        "$defs": {name: components[name] for name in names[1:]},
    }


def path_of(root: str) -> Path:
    return SCHEMA / f"{root.lower()}.schema.json"


if __name__ == "__main__":
    for component in ROOTS:
        path_of(component).write_text(json.dumps(standalone(component), indent=2) + "\n")
