"""The guide: a small network that tells the agenda which spans are likely phrases."""
