"""From a treebank, text or dev data to a model's parts."""
