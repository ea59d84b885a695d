"""The sequence tagger on which the segmenter and the repair detector are built."""
