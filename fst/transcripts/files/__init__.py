"""Transcripts in text: a module for each format."""
