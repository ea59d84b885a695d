"""The formats of lattices and lists, and what their readers share."""
