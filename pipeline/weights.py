"""The weights in a candidate's total, and the kinds of input that each have their own.

total = first_pass + parser * (the sum of of[term] * log P_term + word_bonus * words)
"""

from typing import Any, NamedTuple

from latparse.fst.lattice import Lattice, has_one_path
from latparse.pipeline.settings import Settings

TEXT = "text"  # the kind of one string, typed or heard: with no rivals, it has no weights to fit
_STAND_IN = 0.8  # a weaker model deserves less of a say


class Weights(NamedTuple):
    parser: float
    word_bonus: float
    lm: float  # of the lattice's own language model, within the first pass
    of: dict[str, float]  # each log probability inside the parser's bracket
    kind: str = TEXT  # of the input
    is_fitted: bool = False  # to that kind, by the model; else they are the preset's

    @staticmethod
    def from_settings(settings: Settings, kind: str = TEXT, is_fitted: bool = False) -> "Weights":
        outer = settings.parser_weight, settings.word_bonus, settings.lm_weight
        inner = settings.weights | ({} if settings.neural_lm else {"neural": 0.0})
        return Weights(*outer, inner, kind, is_fitted)

    @property
    def discounted_lm(self) -> float:
        """What is left of the lattice's language model once ours have taken their share."""
        return self.lm + self.parser * self.of["lm_discount"]

    @property
    def steering_lm(self) -> float:
        """The text model's weight in the search, where it stands in for the neural ones too."""
        neural = self.of["recurrent"] + (self.of["neural"] if self.is_fitted else 0.0)
        return self.parser * (self.of["text_lm"] + _STAND_IN * neural)

    def described(self, terms: dict[str, float]) -> dict[str, Any]:
        """For a Result: whose weights these are, and the weight of each of its terms."""
        source = {"kind": self.kind, "from": "model" if self.is_fitted else "preset"}
        outer = {"parser": self.parser, "lm": self.lm, "word_bonus": self.word_bonus}
        return source | outer | {name: self.of[name] for name in terms if name in self.of}


def kind_of(lattice: Lattice) -> str:
    """What its reader knew, or else what its scores show. TEXT, or one of settings.KINDS."""
    if has_one_path(lattice):
        return TEXT
    if lattice.kind is not None:
        return lattice.kind
    if lattice.language.any():
        return "lm"
    # Scores that were to be weighed against a language model cannot hold one already.
    return "total" if lattice.acoustic.any() and lattice.scales.lmscale <= 1 else "acoustic"
