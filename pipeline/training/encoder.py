"""The part "encoder": the frozen encoder reads the treebank once, and a network learns from it."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from latparse._pretrained import Pretrained
from latparse._store import Part
from latparse.pipeline.encoder.frozen import FrozenEncoder, Sentences
from latparse.pipeline.encoder.voter import PROBE
from latparse.pipeline.training import tasks
from latparse.pipeline.training.checkpoints import Checkpoints
from latparse.pipeline.training.parser_parts import Corpus
from latparse.stage1_pcfg.guide.examples import examples

_MEASURED = 16  # sentences, which show the ranges of the encoder's columns
_CHUNK = 500  # sentences to a checkpoint


class EncoderTraining:
    """Making one loads the encoder, so a wrong name fails before any long work."""

    def __init__(
        self, pretrained: Pretrained, corpus: Corpus, is_lower_case: bool, device: str
    ) -> None:
        self._corpus, self._device = corpus, device
        self._sentences = sentences = [tree.words() for tree in corpus.trees]
        self._encoder = FrozenEncoder(pretrained, device)
        ranges = self._encoder.measured(
            sentences[:: max(1, len(sentences) // _MEASURED)][:_MEASURED]
        )
        self._arrays = {}
        if ranges is not None:
            self._arrays["ranges"] = ranges
            self._encoder = FrozenEncoder(pretrained, device, ranges)
        self._arrays["probe"] = self._encoder.read([PROBE])[0].astype(np.float16)
        name = pretrained.name
        name = str(Path(name).resolve()) if Path(name).is_dir() else name
        self._facts = {"encoder": name, "lower_case": is_lower_case}

    def part(self, epochs: int, checkpoints: Checkpoints, jobs: int) -> Part:
        chunks = [
            tasks.plain(f"rows-{at}", partial(self._read, self._sentences[at : at + _CHUNK]))
            for at in range(0, len(self._sentences), _CHUNK)
        ]
        if not checkpoints.has("encoder"):
            read = tasks.run("Encoding the treebank", chunks, checkpoints, jobs)
            rows = np.concatenate([read.pop(name).arrays["rows"] for name in [*read]])
            task = tasks.Task(("encoder",), partial(self._learn, rows, epochs, checkpoints))
            tasks.run("Training the encoder's network", [task], checkpoints, 1)
        for chunk in chunks:
            checkpoints.discard(*chunk.names)
        return checkpoints.load("encoder")

    def _read(self, sentences: Sentences) -> Part:
        return Part({"rows": np.concatenate(self._encoder.read(sentences), dtype=np.float16)})

    def _learn(
        self, rows: np.ndarray, epochs: int, checkpoints: Checkpoints, advance: tasks.Advance
    ) -> Sequence[Part]:
        from latparse.pipeline.training.span_network import SpanTraining

        corpus = self._corpus
        shown = examples(corpus.derivations, corpus.lexicon)
        training = SpanTraining(shown, rows, corpus.labels.num_tags, epochs, self._device)
        checkpoints.run("encoder", training, advance)
        return [Part(training.result() | self._arrays, self._facts)]
