"""A result as text, in each format of `latparse parse`."""
