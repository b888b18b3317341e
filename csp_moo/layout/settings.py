"""The `land` section, and the keys that all layout searches have."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, WrapValidator, model_validator

from csp_moo.scenario.base import MAX_DESIGNS, Section, key

MAX_COORDINATE_M = 1e8
MAX_CORNERS = 20_000
MAX_POINTS = 6_250_000  # in all the layouts of a generation
Coordinate = Annotated[float, Field(ge=-MAX_COORDINATE_M, le=MAX_COORDINATE_M)]
Corners = Annotated[tuple[tuple[Coordinate, Coordinate], ...], Field(min_length=3)]


def _explained(message: str) -> WrapValidator:
    def check(value: Any, handler: Any) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(message) from None

    return WrapValidator(check)


Boundary = Annotated[
    Corners | Annotated[Coordinate, Field(gt=0)] | None,
    _explained("should be three or more corners [[x, y], ...], or the radius of a circle"),
]
Barriers = Annotated[
    tuple[Corners, ...], _explained("should be a list of polygons [[[x, y], ...], ...]")
]


class LandSettings(Section):
    """Where the centres may stand, in metres east (x) and north (y)."""

    boundary_m: Boundary = key(
        None, "Corners `[[x, y], ...]`, or one number: the radius of a circle round the origin."
    )
    barriers_m: Barriers = key((), "Polygons to keep clear, each a list of corners.")
    file: str | None = key(None, "GeoJSON in metres; replaces the boundary and the barriers.")
    min_spacing_m: float | None = key(
        None, "Between centres; unset, a heliostat's diagonal or two rotor diameters.", gt=0, le=1e5
    )

    @model_validator(mode="after")
    def _has_a_boundary(self) -> Self:
        if self.boundary_m is None and self.file is None:
            raise ValueError("needs land.boundary_m or land.file")
        boundary = self.boundary_m if isinstance(self.boundary_m, tuple) else ()
        if len(boundary) + sum(map(len, self.barriers_m)) > MAX_CORNERS:
            raise ValueError(f"has over {MAX_CORNERS:,} corners, the limit. Simplify its polygons")
        return self


class LayoutSearch(Section):
    """The keys that the kinds' searches share."""

    population: int = key(24, "Layouts per generation.", ge=2, le=10_000)
    generations: int = key(20, "The first is the start.", ge=1)
    seed: int = key(1, "The same seed gives the same layout.", ge=0)
    elite: int = key(2, "The best layouts, which outlive their generation.", ge=1)

    @property
    def size(self) -> int:
        """The layouts that the genetic algorithm tries. All other effort is in proportion."""
        return self.population * self.generations

    def check_points(self, count: int, name: str) -> None:
        """Refuse a generation of layouts that would not fit in memory."""
        if self.population * count > MAX_POINTS:
            raise ValueError(
                f"search.population x {name} is over {MAX_POINTS:,}, the limit. Lower "
                f"search.population to {MAX_POINTS // count:,}"
            )

    @model_validator(mode="after")
    def _within_the_limit(self) -> Self:
        if self.size > MAX_DESIGNS:
            raise ValueError(
                f"population x generations asks for over {MAX_DESIGNS:,} layouts, the limit"
            )
        return self
