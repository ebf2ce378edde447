"""Draws the coast of the site's maps from Natural Earth's land, given as TopoJSON."""

import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path

from harvester.serve.pages import frames
from harvester.serve.pages.frames import AUSTRALIA, WORLD, Frame

Position = tuple[float, float]
"""Across, and then down."""

_DRAWING = Path(frames.__file__).with_name("templates") / "coast.svg"
_SOURCES = {AUSTRALIA: "land-50m.json", WORLD: "land-110m.json"}
# In the drawing's units. Finer detail would not show.
_SHORTEST_STEP = 1.5


def _coastlines(path: Path) -> Iterator[list[Position]]:
    """As longitudes and latitudes. Each point of an arc is a step from the last."""
    topology = json.loads(path.read_text())
    scale_x, scale_y = topology["transform"]["scale"]
    west, south = topology["transform"]["translate"]
    for arc in topology["arcs"]:
        x = y = 0
        line = []
        for step_x, step_y in arc:
            x += step_x
            y += step_y
            line.append((west + x * scale_x, south + y * scale_y))
        yield line


def _strokes(frame: Frame, line: list[Position]) -> Iterator[list[Position]]:
    """A line breaks where it leaves the frame, or wraps round its edge."""
    stroke: list[Position] = []
    for longitude, latitude in line:
        point = (latitude, longitude)
        across, down = frame.position(point)
        has_wrapped = stroke and abs(across - stroke[-1][0]) > frames.WIDTH / 2
        if has_wrapped or not frame.holds(point):
            yield stroke
            stroke = []
        if frame.holds(point):
            stroke.append((across, down + frame.top_in_coast))
    yield stroke


def _path_data(stroke: list[Position]) -> str:
    """Empty for an islet."""
    kept = stroke[:1]
    for position in stroke:
        if math.dist(position, kept[-1]) >= _SHORTEST_STEP:
            kept.append(position)
    if len(kept) < 3:
        return ""
    return "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in [*kept, stroke[-1]])


def main(folder: Path) -> None:
    data = ""
    for frame, name in _SOURCES.items():
        for line in _coastlines(folder / name):
            data += "".join(map(_path_data, _strokes(frame, line)))
    _DRAWING.write_text(
        "<!-- Made by scripts/make-coast from Natural Earth's public-domain data. -->\n"
        '<svg xmlns="http://www.w3.org/2000/svg" '
        f'viewBox="0 0 {frames.WIDTH} {frames.COAST_HEIGHT}">\n'
        '<path fill="none" stroke="#858e95" stroke-width=".6" stroke-linejoin="round" '
        f'd="{data}"/>\n</svg>\n'
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
