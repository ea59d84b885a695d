"""A label for each word: the network's scores, decoded by the chain. Both detectors are one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from latparse._store import Part
from latparse.conversation.tagging import chain
from latparse.conversation.tagging.network import Inputs, Weights, label_scores
from latparse.conversation.tagging.vocabulary import Vocabulary, word_inputs
from latparse.errors import ModelError

_WINDOW = 2048
_MARGIN = 64  # well past the network's reach, and the chain forgets within a few words


@dataclass(frozen=True)
class Tagger:
    vocabulary: Vocabulary
    weights: Weights

    @classmethod
    def from_part(cls, part: Part, kind: str) -> "Tagger":
        if part.facts.get("kind") != kind:
            raise ModelError(f"the model's {kind} part holds something else; train it again")
        weights = {name: array.astype(np.float32) for name, array in part.arrays.items()}
        return cls(Vocabulary(part.facts["words"]), weights)

    def to_part(self, kind: str) -> Part:
        arrays = {name: array.astype(np.float16) for name, array in self.weights.items()}
        return Part(arrays, {"kind": kind, "words": self.vocabulary.tags})

    def posteriors(self, words: Sequence[str], cues: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """P(label) for each word. Long input goes a window at a time, so memory stays flat."""
        result = np.empty(allowed.shape)
        for start in range(0, len(words), _WINDOW):
            seen = slice(max(start - _MARGIN, 0), start + _WINDOW + _MARGIN)
            inputs = network_inputs(self.vocabulary.encode(words[seen])[None], cues[None, seen])
            scores = label_scores(self.weights, inputs)
            found = chain.posteriors(scores, self.weights["transitions"], allowed[None, seen])
            result[start : start + _WINDOW] = found[0, start - seen.start :][:_WINDOW]
        return result


def network_inputs(words: np.ndarray, cues: np.ndarray) -> Inputs:
    """The inputs for a batch of encoded words, with the detector's own cues beside theirs."""
    inputs = word_inputs(words)
    return Inputs(inputs.rows, np.concatenate([inputs.cues, cues], -1, dtype=np.float32))
