"""These are in errors.py."""

from quakeward.core.errors import AccessDeniedError, LimitError, UnauthenticatedError

__all__ = ["AccessDeniedError", "LimitError", "UnauthenticatedError"]
