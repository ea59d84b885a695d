"""What each preset changes in the default settings. All were tuned on the dev sets."""

import math
from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "fast": {"overparse": 4.0, "latent_grammars": 1, "lattice_beam": 4.0, "strings": 8},
    "accurate": {"overparse": 20.0, "latent_grammars": 8, "lattice_beam": 8.0, "strings": 50},
    # Hall and Johnson's first stage and plain Model II, with nothing else.
    "paper": {
        "grammar": "paper",
        "figure_of_merit": "bitag",
        "length_bonus": 0.5,
        "overparse": 10.0,
        "merit_beam": math.inf,
        "latent_grammars": 0,
        "head_driven_weight": 1.0,
        "ngram_weight": 0.0,
        "parser_weight": 0.2,
    },
}

# What a decoder changes in any preset. Each has one model of its own, beside the n-gram.
DECODER_DEFAULTS: dict[str, dict[str, Any]] = {
    "left-to-right": {"head_driven_weight": 1.0},
}
