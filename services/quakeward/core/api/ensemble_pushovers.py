"""Pushovers of many models at once."""

from quakeward.core.schema import Schema


class RunEnsemblePushoverRequest(Schema):
    pass


class EnsemblePushoverResult(Schema):
    pass
