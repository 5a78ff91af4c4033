"""The commands under `surrogate`, but for those of the capacity network."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from quakeward.cli import capacity_network
from quakeward.cli.assessment import Pga, Spectrum
from quakeward.cli.command import command
from quakeward.cli.options import Analysing, ModelFile, Reading, numbers
from quakeward.cli.session import Presenters, Session

if TYPE_CHECKING:
    from quakeward.client.client import Client
    from quakeward.core.api.response_network import ResponsePrediction, ResponseTrainingResult

app = Typer(help="Train networks that stand in for analyses, and predict with them.", no_args_is_help=True)
train = Typer(help="Build a databank, and train a network on it.", no_args_is_help=True)
train.add_typer(capacity_network.train)
app.add_typer(train, name="train")
app.add_typer(capacity_network.app)

_P695 = ["p695-far-field", "p695-pulse", "p695-no-pulse"]

Network = Annotated[str, Argument(metavar="NETWORK", help="NAME, for its newest version, or NAME@VERSION.")]


@train.command("response")
@command
def train_response(
    session: Session,
    reading: Reading,
    records: Annotated[
        list[str] | None,
        Option(
            "--records",
            metavar="SOURCE...",
            help="Files, folders or suites; the three P-695 sets unless given.",
        ),
    ] = None,
    test_records: Annotated[
        list[str] | None,
        Option(metavar="SOURCE...", help="Records to test on. Unless given, some earthquakes are held out."),
    ] = None,
    name: Annotated[str, Option("--name", metavar="NAME", help="What to call the network.")] = "response",
    seed: Annotated[int, Option(metavar="N", help="The seed of the split and of training.")] = 0,
    quick: Annotated[bool, Option("--quick", help="A small, rough network, for trying things out.")] = False,
    ray: Annotated[
        bool, Option("--ray", help="Run the embedded analyses on Ray instead of threads.")
    ] = False,
) -> None:
    """Peak displacement, acceleration and base shear, from a record or a spectrum."""
    client = session.connect(ray=ray)
    result = client.train_response(
        reading.read(client, records or _P695),
        test_records=reading.read(client, test_records) if test_records else None,
        name=name,
        seed=seed,
        quick=quick,
    )
    session.present(client, result)


@app.command()
@command
def predict(
    session: Session,
    network: Network,
    model: ModelFile,
    reading: Reading,
    analysing: Analysing,
    records: Annotated[
        list[str] | None, Option("--records", metavar="SOURCE...", help="Record files, folders or suites.")
    ] = None,
    spectrum: Spectrum = None,
    pga_g: Pga = None,
    scale: Annotated[
        str, Option(metavar="F[,F...]", help="Scale factors; the shaking is taken at each.")
    ] = "1",
    verify: Annotated[bool, Option("--verify", help="Run the true time histories too, and compare.")] = False,
) -> None:
    """A building's peaks from the response network, under records or a spectrum.

    Example: quakeward surrogate predict response building.toml --spectrum ec8:ag=0.25,ground=C
    """
    scales, client = numbers(scale, "--scale"), session.connect(ray=analysing.ray)
    result = client.predict_response(
        model,
        reading.read(client, records) if records else None,
        spectrum=spectrum,
        pga_g=pga_g,
        network=network,
        scales=scales,
        verify=verify,
        options=analysing.options(),
    )
    session.present(client, result)


@app.command("list")
@command
def list_networks(session: Session) -> None:
    """The trained networks, and their versions."""
    from quakeward.report.networks import networks_table

    cards = sorted(session.connect().networks(), key=lambda card: (card.name, card.provenance.create_time))
    summary = (
        networks_table(cards) if cards else "There are no networks. `quakeward surrogate train` makes one."
    )
    session.finish({"networks": [card.model_dump(mode="json") for card in cards]}, [summary])


@app.command()
@command
def show(session: Session, network: Network) -> None:
    """A network's card: its data, split, scores and valid ranges."""
    from quakeward.report import capacity_network as capacity
    from quakeward.report import networks, response_network

    card = session.connect().network(network)
    labels = response_network.LABELS if card.predicts == "response" else capacity.LABELS
    summary = (
        card.reference,
        *card.data,
        *card.split,
        *networks.captioned(networks.score_tables(card.scores, labels)),
    )
    session.finish({"card": card.model_dump(mode="json")}, summary, lambda: networks.card_page(card, labels))


@app.command()
@command
def remove(session: Session, network: Network) -> None:
    """Remove one version of a network, or with a bare name, all of them."""
    session.connect().remove_network(network)
    session.finish({"removed": [network]}, [f"Removed {network}."])


def _trained(session: Session, client: "Client", result: "ResponseTrainingResult") -> None:
    from quakeward.report.response_network import training_page, training_summary

    session.finish(
        result.model_dump(mode="json"), training_summary(result.card), lambda: training_page(result.card)
    )


def _predicted(session: Session, client: "Client", result: "ResponsePrediction") -> None:
    from quakeward.report.response_network import prediction_page, prediction_summary

    session.finish(
        result.model_dump(mode="json"), prediction_summary(result), lambda: prediction_page(result)
    )


PRESENTERS: Presenters = {"ResponseTrainingResult": _trained, "ResponsePrediction": _predicted}
