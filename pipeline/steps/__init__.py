"""The work behind each of the Engine's steps."""
