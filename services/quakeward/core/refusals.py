"""The errors with which a server turns away a request that is sound in itself."""

from quakeward.core.errors import InputError


class AccessDeniedError(InputError):
    """The token does not allow this."""


class UnauthenticatedError(AccessDeniedError):
    """There is no token, or it is unknown, expired or revoked."""


class LimitError(InputError):
    """The request is beyond one of the server's stated limits."""
