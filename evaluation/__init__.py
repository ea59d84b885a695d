"""Metrics, as pure functions: words, brackets, dependencies, oracles and significance."""
