"""Writes api/plot/world.bin from world-atlas's countries-10m.json. api/plot/map.c has the format.

Usage: make_world.py countries-10m.json world.bin
"""
import json
import math
import sys
from collections import defaultdict
from itertools import accumulate
from pathlib import Path
from typing import Any, Iterator

Point = tuple[float, float]
LAND, BORDER = 0, 1
UNITS_PER_DEGREE = 250
TOLERANCE = 0.008  # degrees, or under a kilometre: about the accuracy of the source
LEAST_ISLAND = 0.03  # degrees across


def decode_arcs(topology: dict[str, Any]) -> list[list[Point]]:
    (across, up), (west, south) = topology["transform"]["scale"], topology["transform"]["translate"]
    return [[(west + across * x, south + up * y)
             for x, y in zip(*(accumulate(steps) for steps in zip(*arc)))]
            for arc in topology["arcs"]]


def rings_of(geometry: dict[str, Any]) -> list[list[int]]:
    polygons = geometry.get("arcs", [])
    return polygons if geometry["type"] == "Polygon" else sum(polygons, [])


def unwrap(points: list[Point]) -> list[Point]:
    """Carries longitudes on past the antimeridian, so that no step goes around the world."""
    result = points[:1]
    for x, y in points[1:]:
        result.append((x + 360 * round((result[-1][0] - x) / 360), y))
    return result


def distance(point: Point, start: Point, end: Point) -> float:
    step, offset = complex(*end) - complex(*start), complex(*point) - complex(*start)
    along = min(max((offset / step).real, 0), 1) if step else 0
    return abs(offset - along * step)


def simplify(points: list[Point]) -> list[Point]:
    """Douglas and Peucker's method."""
    kept = {0, len(points) - 1}
    spans = [(0, len(points) - 1)]
    while spans:
        first, last = spans.pop()
        gap, farthest = max(((distance(points[i], points[first], points[last]), i)
                             for i in range(first + 1, last)), default=(0, 0))
        if gap > TOLERANCE:
            kept.add(farthest)
            spans += [(first, farthest), (farthest, last)]
    return [points[i] for i in sorted(kept)]


def land(topology: dict[str, Any], arcs: list[list[Point]]) -> Iterator[list[Point]]:
    for geometry in topology["objects"]["land"]["geometries"]:
        for ring in rings_of(geometry):
            points = unwrap([p for i in ring for p in (arcs[i] if i >= 0 else arcs[~i][::-1])])
            if abs(points[-1][0] - points[0][0]) > 180:  # it goes around the South Pole
                points += [(points[-1][0], -90), (points[0][0], -90)]
            if math.hypot(*(max(axis) - min(axis) for axis in zip(*points))) >= LEAST_ISLAND:
                yield points


def borders(topology: dict[str, Any], arcs: list[list[Point]]) -> Iterator[list[Point]]:
    countries = defaultdict(set)
    for number, geometry in enumerate(topology["objects"]["countries"]["geometries"]):
        for i in sum(rings_of(geometry), []):
            countries[max(i, ~i)].add(number)
    return (unwrap(arcs[i]) for i in sorted(countries) if len(countries[i]) > 1)


def encode_numbers(numbers: list[int]) -> bytes:
    result = bytearray()
    for number in numbers:
        rest = 2 * number if number >= 0 else -2 * number - 1
        while rest >= 128:
            result.append(128 | rest & 127)
            rest >>= 7
        result.append(rest)
    return bytes(result)


def encode_shape(kind: int, points: list[Point]) -> bytes:
    xs, ys = ([round(value * UNITS_PER_DEGREE) for value in axis] for axis in zip(*points))
    west, south = min(xs), min(ys)
    steps = encode_numbers([step for x, y, last_x, last_y in zip(xs, ys, [west, *xs], [south, *ys])
                            for step in (x - last_x, y - last_y)])
    return encode_numbers([kind, west, south, max(xs) - west, max(ys) - south, len(steps)]) + steps


def main() -> None:
    topology = json.loads(Path(sys.argv[1]).read_text())
    arcs = decode_arcs(topology)
    Path(sys.argv[2]).write_bytes(b"".join(
        encode_shape(kind, simplify(points))
        for kind, shapes in ((LAND, land), (BORDER, borders)) for points in shapes(topology, arcs)))


if __name__ == "__main__":
    main()
