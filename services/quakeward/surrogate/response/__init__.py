"""The response network: an oscillator's peaks from a spectrum."""
