"""Measuring the parser: evaluation, oracles, perplexity, ablation and tuning."""
