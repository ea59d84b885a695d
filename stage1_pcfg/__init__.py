"""Stage 1: a best-first PCFG chart over the lattice, pruned to a packed forest."""
