"""N-gram language models, and how a lattice gets their scores."""
