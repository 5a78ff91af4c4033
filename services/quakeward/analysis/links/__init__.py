"""Records scaled until the links of eccentrically braced frames reach given rotations."""
