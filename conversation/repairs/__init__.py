"""Repairs and fillers: finding them, taking them out, and putting them back in the tree."""
