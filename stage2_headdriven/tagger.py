"""The trigram tagger that proposes tags to the left-to-right decoder: Collins (2004), 4.3.

    P(w, t3 | t1, t2) = P(t3 | t2; t1) * P(w | t3)

Each state of the lattice keeps the best score of each pair of last tags over all paths into it. An
arc passes on the tags within a beam of its best one. The scores themselves stay here, since Model
II generates tags too. The tagger never looks to the right of a word, so it works online.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from latparse._store import Part
from latparse.fst.lattice import Floats
from latparse.stage1_pcfg.lexicon import Lexicon
from latparse.stage2_headdriven.priors import backed_off, count_priors, dense, sparse
from latparse.treebank.tree import Tree


def train(prepared_trees: Sequence[Tree], lexicon: Lexicon) -> Part:
    """The model part "left-to-right": the counts of the tagger and of priors.py."""
    start = lexicon.labels.num_tags
    trigrams: Counter[tuple[int, ...]] = Counter()
    for tree in prepared_trees:
        tags = [start, start, *map(lexicon.labels.of, tree.leaves())]
        trigrams.update(zip(tags, tags[1:], tags[2:], strict=False))
    return Part(sparse(trigrams=trigrams, **count_priors(prepared_trees, lexicon)))


def trigram_log_probs(part: Part, num_tags: int) -> Floats:
    """By t1, t2 and t3. The tag after the last stands for the start of the sentence."""
    counts = dense(part, "trigrams", (num_tags + 1, num_tags + 1, num_tags))
    unigram = backed_off(counts.sum(axis=(0, 1)), 1 / num_tags)
    return np.log(backed_off(counts, backed_off(counts.sum(axis=0), unigram)))
