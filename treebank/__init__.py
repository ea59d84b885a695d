"""Trees: reading, writing, tokens, the spoken form and head rules."""
