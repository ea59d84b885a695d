"""From a CTC model's output, a matrix of frames by symbols, to a word lattice."""
