"""Roark's incremental top-down parser, and the language model that it defines."""
