"""The commands that do other work than parsing: clean, segment and shell."""
