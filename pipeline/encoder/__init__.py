"""A pretrained encoder, frozen, under a small network that votes on a sentence's spans."""
