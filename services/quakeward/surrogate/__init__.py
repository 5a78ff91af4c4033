"""The surrogate service: networks that stand in for analyses, and know when not to be trusted."""
