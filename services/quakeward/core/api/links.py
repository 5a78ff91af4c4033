"""Records scaled until the links of eccentrically braced frames reach given rotations."""

from quakeward.core.schema import Schema


class RunLinkScalingRequest(Schema):
    pass


class LinkScalingResult(Schema):
    pass
