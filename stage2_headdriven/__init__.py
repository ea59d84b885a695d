"""Stage 2: Collins' Model II, and its decoders."""
