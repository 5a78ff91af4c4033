"""Modal and pushover analyses of surveyed buildings."""
