"""Wiring: settings, reranking, batches, outputs and the command line."""
