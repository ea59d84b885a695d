"""Recognizers' results in JSON: a module for each producer's shape, and `reader` to choose it."""
