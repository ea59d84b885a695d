"""The settings of release 0.1.0, whose journals do not say which of them the user gave.

These tables never change. A key in its ablation journal depends even on the order of the defaults.
"""

import math
from collections.abc import Mapping
from typing import Any

_DEFAULTS: dict[str, Any] = {
    "preset": "default",
    "decoder": "two-stage",
    "k": 1,
    "parser_weight": 0.5,
    "lm_weight": 1.0,
    "word_bonus": -1.2,
    "head_driven_weight": 0.6,
    "latent_weight": 0.4,
    "ngram_weight": 0.0,
    "lm_discount": 0.45,
    "neural_lm": "",
    "neural_weight": 1.65,
    "lattice_beam": 6.0,
    "max_states": 400,
    "determinize": True,
    "nbest": 0,
    "strings": 20,
    "first_pass_strings": 1,
    "max_words": 100,
    "max_lattice_words": 45,
    "pause": math.inf,
    "grammar": "sharp",
    "figure_of_merit": "guided",
    "guide_threshold": 8.0,
    "lattice_guide_weight": 0.5,
    "lattice_guide_threshold": 10.0,
    "length_bonus": 0.8,
    "overparse": 8.0,
    "merit_beam": 8.0,
    "max_pops": 100000,
    "prune_threshold": 12.0,
    "latent_grammars": 3,
    "string_grammars": 2,
    "coarse_threshold": 8.0,
    "fine_threshold": 6.0,
    "forest_threshold": 8.0,
    "max_local_trees": 10000,
    "vote_weight": 1.2,
    "guide_vote_weight": 0.25,
    "max_heads": 8,
    "head_beam": 10.0,
    "without": "nothing",
    "decoder_beam": 0.0,
    "segment": False,
    "edits": False,
    "reranker": "",
}
_PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "fast": {
        "lattice_beam": 4.0,
        "strings": 6,
        "guide_threshold": 5.0,
        "lattice_guide_weight": 1.0,
        "lattice_guide_threshold": 7.0,
        "overparse": 4.0,
        "merit_beam": 5.0,
        "prune_threshold": 9.0,
        "latent_grammars": 1,
        "coarse_threshold": math.inf,
        "fine_threshold": 4.0,
        "forest_threshold": 4.0,
    },
    "accurate": {
        "lattice_beam": 8.0,
        "max_states": 1000,
        "strings": 50,
        "guide_threshold": 10.0,
        "lattice_guide_threshold": 12.0,
        "overparse": 20.0,
        "merit_beam": 12.0,
        "prune_threshold": 14.0,
        "latent_grammars": 6,
        "string_grammars": 6,
        "coarse_threshold": 10.0,
        "fine_threshold": 8.0,
        "forest_threshold": 10.0,
    },
    "paper": {
        "grammar": "paper",
        "figure_of_merit": "bitag",
        "length_bonus": 0.5,
        "overparse": 10.0,
        "merit_beam": math.inf,
        "latent_grammars": 0,
        "head_driven_weight": 1.0,
        "lm_discount": 0.0,
        "parser_weight": 0.28,
        "word_bonus": -2.5,
    },
}
_DECODERS: dict[str, dict[str, Any]] = {
    "two-stage": {},
    "pcfg": {},
    "left-to-right": {
        "parser_weight": 0.4,
        "word_bonus": -1.0,
        "head_driven_weight": 1.0,
        "lm_discount": 0.25,
        "lattice_beam": 4.0,
        "max_states": 120,
        "overparse": 1.0,
        "max_pops": 500000,
    },
    "incremental": {"parser_weight": 0.4, "word_bonus": -1.0, "lm_discount": 0.7},
}
_NEURAL: dict[str, Any] = {
    "lattice_beam": 8.0,
    "strings": 30,
    "first_pass_strings": 40,
    "fine_threshold": 8.0,
    "word_bonus": -0.9,
    "head_driven_weight": 0.18,
    "latent_weight": 0.0,
    "lm_discount": 1.08,
}


def values_under(given: Mapping[str, Any]) -> dict[str, Any] | None:
    """Every setting of that release, or None if it had no such preset or decoder."""
    preset = _PRESETS.get(given.get("preset", "default"))
    decoder = _DECODERS.get(given.get("decoder", "two-stage"))
    if preset is None or decoder is None:
        return None
    return _DEFAULTS | preset | decoder | (_NEURAL if given.get("neural_lm") else {}) | dict(given)
