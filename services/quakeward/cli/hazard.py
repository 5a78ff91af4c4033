"""The options that say what the hazard is."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

if TYPE_CHECKING:
    from quakeward.core.api.hazard import Hazard
    from quakeward.core.numerals import DecimalMark

HazardSources = Annotated[
    list[str],
    Option(
        "--hazard",
        metavar="FILE...",
        help="OpenQuake hazard curves, a two-column curve, a ShakeMap's grid.xml, "
        "or a spectrum such as ec8:ag=0.25,ground=C.",
    ),
]


@dataclass
class HazardReading:
    im: Annotated[
        list[str] | None,
        Option(
            "--im",
            metavar="MEASURE",
            help='A two-column curve\'s intensity, such as PGA or "SA(1.0)"; repeat it for each file. '
            "For other files, use only this one of theirs.",
        ),
    ] = None
    hazard_values: Annotated[
        Literal["rates", "probabilities"] | None,
        Option(help="Whether a two-column curve holds annual rates, or probabilities in --hazard-years."),
    ] = None
    hazard_years: Annotated[
        float | None, Option(metavar="YEARS", help="The time that a curve's probabilities are in.")
    ] = None
    max_distance_km: Annotated[
        float,
        Option("--max-distance", metavar="KM", help="Reject a building with no hazard site this near."),
    ] = 10.0

    def read(self, sources: list[str], decimal: "DecimalMark | None" = None) -> "Hazard":
        from quakeward.core.hazard.reading import read_hazard

        return read_hazard(
            sources, intensity=self.im, values=self.hazard_values, years=self.hazard_years, decimal=decimal
        )
