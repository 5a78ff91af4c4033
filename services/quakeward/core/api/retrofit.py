"""Dampers for a chosen safety margin."""

from quakeward.core.schema import Schema


class RunRetrofitRequest(Schema):
    pass


class RetrofitResult(Schema):
    pass
