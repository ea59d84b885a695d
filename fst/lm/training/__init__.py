"""From text to a back-off model: count, fit the smoothing, estimate, prune, and mix."""
