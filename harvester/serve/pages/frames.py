"""The two parts of the Earth that maps show: Australia, and the rest of the world."""

from typing import NamedTuple

from transforms.gazetteer import Point

WIDTH = 360


class Spot(NamedTuple):
    """Where a point is drawn, from the top left corner."""

    x: int
    y: int


class Frame(NamedTuple):
    """Its edges are in degrees."""

    name: str
    title: str
    north: int
    south: int
    west: int
    degrees_wide: int
    height: int
    top_in_coast: int
    """The coasts of both are in one drawing, one above the other."""

    def holds(self, point: Point) -> bool:
        latitude, longitude = point
        from_west_edge = (longitude - self.west) % 360
        is_between_sides = from_west_edge <= self.degrees_wide
        return is_between_sides and self.south <= latitude <= self.north

    def position(self, point: Point) -> tuple[float, float]:
        latitude, longitude = point
        across = (longitude - self.west) % 360 / self.degrees_wide
        down = (self.north - latitude) / (self.north - self.south)
        return across * WIDTH, down * self.height

    def spot(self, point: Point) -> Spot:
        x, y = self.position(point)
        return Spot(round(x), round(y))


# Its height keeps shapes true at 27 degrees south, the middle of the country.
AUSTRALIA = Frame(
    name="australia",
    title="Australia",
    north=-8,
    south=-45,
    west=111,
    degrees_wide=45,
    height=332,
    top_in_coast=0,
)
# The Pacific is in the middle, so that its islands stay together.
WORLD = Frame(
    name="world",
    title="the world",
    north=90,
    south=-90,
    west=-30,
    degrees_wide=360,
    height=200,
    top_in_coast=AUSTRALIA.height,
)
FRAMES = (AUSTRALIA, WORLD)
COAST_HEIGHT = AUSTRALIA.height + WORLD.height
