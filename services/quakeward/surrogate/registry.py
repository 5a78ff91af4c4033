"""A project's trained networks. A card is kept at projects/{project}/networks/{name}@{version}."""

from google.protobuf.message import DecodeError

from quakeward.core.api.networks import ListNetworksResponse, NetworkCard, NetworkKind
from quakeward.core.errors import CorruptionError, InputError, NotFoundError
from quakeward.runtime import names
from quakeward.runtime.job import Job
from quakeward.runtime.store.backend import Backend
from quakeward.surrogate.network import Tensors
from quakeward.wire.messages import from_bytes, to_bytes

WEIGHTS = "safetensors"
_VERSION_DIGITS = 12
_DEFAULT_PAGE, _LARGEST_PAGE = 50, 200


class Registry:
    """Every method blocks. A job that uses one is never answered from the store, because names move."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    @classmethod
    def of(cls, job: Job) -> "Registry":
        return cls(job.artefacts.backend)

    def publish(self, job: Job, card: NetworkCard, tensors: Tensors) -> NetworkCard:
        """Gives the card with its `version` and `weights`."""
        from safetensors.numpy import save

        job.repeatable = False
        weights = job.artefacts.put(save(tensors), WEIGHTS, card.provenance)
        version = weights.rpartition("/")[2][:_VERSION_DIGITS]
        card = card.model_copy(update={"version": version, "weights": weights})
        self._backend.write(names.join(job.artefacts.project, "networks", card.reference), to_bytes(card))
        return card

    def open(self, job: Job, reference: str, kind: NetworkKind) -> tuple[NetworkCard, Tensors]:
        from safetensors.numpy import load

        job.repeatable = False
        card = self.card(job.artefacts.project, reference, kind)
        return card, load(job.artefacts.get(card.weights, WEIGHTS))

    def card(self, project: str, reference: str, kind: NetworkKind | None = None) -> NetworkCard:
        cards = [self._read(project, version) for version in self._versions(project, reference, kind)]
        card = max(cards, key=lambda card: card.provenance.create_time)
        if kind and card.predicts != kind:
            raise InputError(f"'{reference}' is a {card.predicts} network", f"Name a {kind} network.")
        return card

    def page(self, project: str, size: int, token: str) -> ListNetworksResponse:
        if size < 0:
            raise InputError(f"{size} is negative", "Give 0 for the default.", place="page_size")
        rest = [reference for reference in self._all(project) if reference > token]
        shown = rest[: min(size or _DEFAULT_PAGE, _LARGEST_PAGE)]
        return ListNetworksResponse(
            networks=[self._read(project, each).model_copy(update={"parity": ()}) for each in shown],
            next_page_token=shown[-1] if len(rest) > len(shown) else "",
        )

    def delete(self, project: str, reference: str) -> None:
        for version in self._versions(project, reference):
            self._backend.delete(names.join(project, "networks", version))

    def _all(self, project: str) -> list[str]:
        return self._backend.children(f"projects/{project}/networks")

    def _versions(self, project: str, reference: str, kind: NetworkKind | None = None) -> list[str]:
        known = self._all(project)
        if found := [each for each in known if reference in (each, each.partition("@")[0])]:
            return found
        name = reference.partition("@")[0]
        others = ", ".join(sorted({each.partition("@")[0] for each in known})[:10])
        raise NotFoundError(
            f"there is no network '{reference}' in project {project}",
            f"Train one with `quakeward surrogate train {kind or 'KIND'} --name {name}`"
            + (f", or use one of: {others}." if others else "."),
        )

    def _read(self, project: str, reference: str) -> NetworkCard:
        try:
            return from_bytes(
                NetworkCard, self._backend.read(names.join(project, "networks", reference)) or b""
            )
        except (DecodeError, InputError):
            raise CorruptionError(
                f"the card of network {reference} is damaged",
                f"Run `quakeward surrogate remove {reference}`, and train it again.",
            ) from None
