"""Decoders search a graph of tokens for trees.

Each is a module here with a class named Decoder, and a row of DECODERS in presets.py.
"""
