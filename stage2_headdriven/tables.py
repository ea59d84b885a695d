"""The head rules and the marking rules as arrays over label ids, for the native decoders."""

import numpy as np

from latparse.stage1_pcfg.kbest import UNPRINTED
from latparse.stage2_headdriven.events import frame_slot
from latparse.stage2_headdriven.marks import COMPLEMENTS, previous_class
from latparse.treebank.heads import LEFT, head_steps
from latparse.treebank.prepare import Labels
from latparse.treebank.transforms import VERB_TAGS

_NAMED = ("NP", "S", "VP", "PP", "PRN")  # the labels that the decoders know by name, then CC


class LabelTables:
    def __init__(self, labels: Labels) -> None:
        names = labels.names
        self.num_labels, self.num_tags = len(names), labels.num_tags
        named = [*(labels.phrases.get(name, -1) for name in _NAMED), labels.tags.get("CC", -1)]
        self.named = np.array(named, np.int32)
        self.is_verb = np.array([name in VERB_TAGS for name in names], np.int32)
        self.previous_class = np.array([*map(previous_class, names)], np.int32)
        self.frame_slot = np.array([*map(frame_slot, names)], np.int32)

        # By parent and child: twice the first step that wants it, plus 1 if that scans leftward.
        self.head_rank = np.zeros((len(names), len(names)), np.int32)
        self.may_be_complement = np.zeros_like(self.head_rank)
        for parent_name, parent in labels.phrases.items():
            rank: dict[str, int] = {}
            for step, (side, wanted) in enumerate(head_steps(parent_name, frozenset(names))):
                rank = dict.fromkeys(wanted, 2 * step + (side != LEFT)) | rank
            self.head_rank[parent] = [rank[name] for name in names]
            for name in set(COMPLEMENTS.get(parent_name, ())) & set(labels.phrases):
                self.may_be_complement[parent, labels.phrases[name]] = True

        # By symbol: the plain label that it prints as. The last symbol is an unfinished phrase.
        plain = [*range(len(names)), *self.named[:2]]
        self.printed = np.append(np.repeat(plain, 2), UNPRINTED).astype(np.int32)
