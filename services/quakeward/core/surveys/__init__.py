"""Surveys of reinforced concrete buildings, after Stefanini et al. (2021)."""

from quakeward.core.surveys.survey import Survey

__all__ = ["Survey"]
