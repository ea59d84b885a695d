"""Latent-variable grammars, which prune the chart further and vote on its trees."""
