"""From a recording to a lattice."""
