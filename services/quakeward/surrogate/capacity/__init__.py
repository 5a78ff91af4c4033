"""The capacity network: a concrete building's periods and capacities from its survey."""
