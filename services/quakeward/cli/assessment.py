"""Options for pushovers and for fragility from them."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from typer import Option

Spectrum = Annotated[
    str | None,
    Option(
        "--spectrum",
        metavar="SPECTRUM",
        help="A design spectrum: ec8:ag=0.25,ground=C or asce7:sds=1.0,sd1=0.6,tl=8, or a table's path.",
    ),
]
Pga = Annotated[
    float | None,
    Option("--pga", metavar="G", help="The peak ground acceleration, for a spectrum whose table lacks it."),
]


@dataclass
class Pushing:
    pattern: Annotated[
        Literal["modal", "mass", "triangular"],
        Option(
            help=(
                "A pushover's forces follow the mass times the first mode, the mass, "
                "or the mass times the height."
            )
        ),
    ] = "modal"
    direction: Annotated[Literal["x", "y"], Option(help="The direction in which a 3-D frame is pushed.")] = (
        "x"
    )
    roof_drift: Annotated[
        float | None,
        Option(metavar="RATIO", help="Stop a pushover at this roof drift, such as 0.03, not at collapse."),
    ] = None


@dataclass
class FromCapacity:
    spectrum: Spectrum = None
    damage_states: Annotated[
        Literal["hazus", "silva", "drift", "eurocode8"] | None,
        Option(
            help=(
                "For capacity. Unless given: hazus for a preset, drift for other limit states, "
                "otherwise silva."
            )
        ),
    ] = None
    capacity_beta: Annotated[
        float | None,
        Option(metavar="BETA", help="For capacity: its term of the dispersion; 0.3 unless given."),
    ] = None
    total_beta: Annotated[
        float | None, Option(metavar="BETA", help="For capacity: the whole dispersion.")
    ] = None


@dataclass
class Exported:
    participation_factor: Annotated[
        float | None,
        Option("--participation", metavar="F", help="For an exported curve: roof displacement over Sd."),
    ] = None
    effective_mass_t: Annotated[
        float | None,
        Option("--effective-mass", metavar="T", help="For an exported curve: the mode's effective mass."),
    ] = None
    height_m: Annotated[
        float | None, Option("--height", metavar="M", help="For an exported curve: the roof's height.")
    ] = None


def is_set(group: Any) -> bool:
    return bool(group != type(group)())
