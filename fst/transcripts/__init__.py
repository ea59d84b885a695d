"""Readers of transcripts. Those of `files` and `results` (JSON) share the modules beside them."""
