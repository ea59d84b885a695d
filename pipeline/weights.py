"""The weights in a candidate's total.

total = first_pass + parser * (the sum of of[term] * log P_term + word_bonus * words)
"""

from typing import NamedTuple

from latparse.pipeline.settings import Settings


class Weights(NamedTuple):
    parser: float
    word_bonus: float
    lm: float  # of the lattice's own language model, within the first pass
    of: dict[str, float]  # each log probability inside the parser's bracket

    @staticmethod
    def from_settings(settings: Settings) -> "Weights":
        return Weights(
            settings.parser_weight, settings.word_bonus, settings.lm_weight, settings.weights
        )

    @property
    def discounted_lm(self) -> float:
        """What is left of the lattice's language model once the parser has taken its share."""
        return self.lm + self.parser * self.of["lm_discount"]
