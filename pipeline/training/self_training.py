"""Self-training (McClosky et al. 2006): a model's parses of raw text become training trees."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from latparse._store import Part
from latparse.pipeline.decoders import two_stage
from latparse.pipeline.trace import Trace
from latparse.pipeline.training import tasks
from latparse.pipeline.training.checkpoints import Checkpoints
from latparse.treebank.reader import parse_trees
from latparse.treebank.tree import Tree

Sentences = Sequence[Sequence[str]]

CHUNK = 1000  # sentences to a checkpoint


def parsed(
    teacher: two_stage.Decoder, sentences: Sentences, checkpoints: Checkpoints, jobs: int
) -> list[Tree]:
    """The trees of those that get a full parse. An over-long one is parsed in pieces."""
    chunks = [
        tasks.plain(f"trees-{at}", partial(written, teacher, sentences[at : at + CHUNK]))
        for at in range(0, len(sentences), CHUNK)
    ]
    parts = tasks.run("Parsing the raw text", chunks, checkpoints, jobs).values()
    return [tree for part in parts for tree in parse_trees(part.arrays["text"].tobytes().decode())]


def written(teacher: two_stage.Decoder, sentences: Sentences) -> Part:
    limit = teacher.settings.max_words
    pieces = [words[at : at + limit] for words in sentences for at in range(0, len(words), limit)]
    teacher.foresee(pieces)
    best = [teacher.trees(words, 1, Trace())[0] for words in pieces]
    text = "\n".join(str(it.tree()) for it in best if it.is_full and it.tree is not None)
    return Part({"text": np.frombuffer(text.encode(), np.uint8)})
