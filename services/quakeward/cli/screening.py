"""The command `screen`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option, Typer

from quakeward.cli.command import command
from quakeward.cli.hazard import HazardReading, HazardSources
from quakeward.cli.options import Analysing, Decimal, Reading, Sheet, numbers
from quakeward.cli.session import Presenters, Session
from quakeward.core.errors import InputError, Problem

if TYPE_CHECKING:
    from quakeward.client.client import Client
    from quakeward.core.api.screening import ScreeningResult

app = Typer()

_TABLES = "buildings.csv", "buildings.geojson", "rejected.csv", "totals.csv", "retrofits.csv"


@dataclass
class Modelling:
    capacity_curves: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE...", help="Your own capacity curves: files named for their classes, or a folder."
        ),
    ] = None
    code_years: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="A table of from_year and code_level. Unless given, those of California."
        ),
    ] = None
    hysteresis: Annotated[
        Literal["degrading", "bilinear"], Option(help="Of the oscillators built for classes and surveys.")
    ] = "degrading"
    network: Annotated[
        str | None,
        Option(
            metavar="NAME", help="The capacity network for surveys. Unless given, 'capacity' if it exists."
        ),
    ] = None
    modelling_beta: Annotated[float, Option(metavar="BETA", help="Modelling uncertainty to add.")] = 0.4


@dataclass
class Deciding:
    rank_by: Annotated[
        Literal["slight", "moderate", "extensive", "complete", "loss", "loss-ratio"],
        Option(help="A damage state's rate or probability, or the expected loss."),
    ] = "complete"
    by: Annotated[
        list[str] | None, Option("--by", metavar="COLUMN", help="Also give totals by this column; repeat it.")
    ] = None
    loss_ratios: Annotated[
        str, Option(metavar="R,R,R,R", help="The share of the replacement cost lost in each damage state.")
    ] = "0.02,0.1,0.5,1"
    retrofit_top: Annotated[
        int, Option(metavar="N", help="Size dampers for the N most urgent buildings that they suit.")
    ] = 0
    margin: Annotated[float, Option(metavar="M", help="The safety margin that those dampers must give.")] = (
        0.2
    )

    def keywords(self) -> dict[str, Any]:
        return {
            "rank_by": self.rank_by.replace("-", "_"),
            "totals_by": self.by or (),
            "loss_ratios": numbers(self.loss_ratios, "--loss-ratios"),
            "retrofit_top": self.retrofit_top,
            "retrofit_margin": self.margin,
        }


@app.command()
@command
def screen(
    session: Session,
    inventory: Annotated[
        Path, Argument(metavar="INVENTORY", help="A table of buildings: CSV, xlsx or GeoJSON.")
    ],
    hazard: HazardSources,
    hazard_reading: HazardReading,
    modelling: Modelling,
    deciding: Deciding,
    analysing: Analysing,
    records: Annotated[
        list[str] | None,
        Option(
            "--records",
            metavar="SOURCE...",
            help="Record files, folders or suites; p695-far-field unless given.",
        ),
    ] = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
) -> None:
    """Rank a region's buildings by their risk of earthquake damage."""
    from quakeward.core.api.screening import DEFAULT_RECORDS
    from quakeward.core.inventory.classes import read_class_capacities, read_code_eras
    from quakeward.core.inventory.reading import read_inventory

    buildings = read_inventory(inventory, decimal=decimal, sheet=sheet)
    _check_is_spared(inventory, session.options.out)
    shaking = hazard_reading.read(hazard, decimal)
    keywords: dict[str, Any] = deciding.keywords() | {
        "capacity_curves": read_class_capacities(modelling.capacity_curves or (), decimal=decimal),
        "code_years": read_code_eras(modelling.code_years) if modelling.code_years else (),
        "hysteresis": modelling.hysteresis,
        "network": modelling.network,
        "modelling_beta": modelling.modelling_beta,
        "max_distance_km": hazard_reading.max_distance_km,
        "options": analysing.options(),
    }
    client = session.connect(ray=analysing.ray)
    motions = Reading().read(client, records or [DEFAULT_RECORDS])
    session.present(client, client.screen(buildings, shaking, motions, **keywords))


def _check_is_spared(inventory: Path, out: Path | None) -> None:
    for path in (out / name for name in _TABLES) if out else ():
        if path.exists() and path.samefile(inventory):
            raise InputError(
                f"the results would replace the inventory, as {path}",
                "Rename it, or choose another --out.",
                file=str(inventory),
            )


def _present(session: Session, client: "Client", result: "ScreeningResult") -> None:
    from dataclasses import asdict, replace

    from quakeward.core.screening_tables import read_table
    from quakeward.report import screened_files, screened_summary
    from quakeward.report.page import Page

    def page() -> Page:
        from quakeward.report.screening import screening_page

        stored = client.artefact(result.buildings_table)
        buildings, rejected = read_table(stored), read_table(client.artefact(result.rejected_table))
        report = screening_page(result, buildings, rejected)
        return replace(report, files=screened_files.files(result, stored, buildings, rejected) | report.files)

    nothing = Problem(
        "no row could be screened", "The warning above, and rejected.csv, say why.", result.title
    )
    errors = {} if result.screened else {"errors": [asdict(nothing)]}
    session.finish(result.model_dump(mode="json") | errors, screened_summary.summary(result), page)
    if errors:
        raise InputError.of([nothing])


PRESENTERS: Presenters = {"ScreeningResult": _present}
