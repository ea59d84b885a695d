"""What the readers of all formats share: the open input, the options, symbol tables, a builder."""
