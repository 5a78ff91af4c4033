"""The screening service: an inventory and a hazard in, a ranked region out."""
