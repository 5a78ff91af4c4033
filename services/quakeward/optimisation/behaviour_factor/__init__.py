"""The behaviour factor of eccentrically braced frames."""
