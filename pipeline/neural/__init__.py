"""Pretrained neural models, which need the `neural` extra."""
