"""Lattices: their formats, n-gram scores, the OpenFST steps, N-best lists, confusion networks."""
