"""Requests to the screening service, and its results."""

from quakeward.core.schema import Schema


class RunScreeningRequest(Schema):
    pass


class ScreeningResult(Schema):
    pass
