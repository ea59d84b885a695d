"""Self-training (McClosky et al. 2006): a model's own parses of raw text become training trees."""

from collections.abc import Iterable, Sequence

from latparse._files import FilePath, numbered_lines, read_text
from latparse.pipeline.batch.progress import track
from latparse.pipeline.decoders import two_stage
from latparse.pipeline.model import Model
from latparse.pipeline.settings import resolve
from latparse.pipeline.trace import Trace
from latparse.stage1_pcfg.kbest import Derivation
from latparse.stage2_headdriven.marks import unmark
from latparse.treebank.spoken import spoken_tokens
from latparse.treebank.tokens import tokenize
from latparse.treebank.tree import Tree


class _Teacher(two_stage.Decoder):
    """Its trees keep the function tags from which Model II learns its complements."""

    def _tree(self, derivation: Derivation, tokens: Sequence[str]) -> Tree:
        return unmark(derivation.tree(self.head_driven.symbols.names, tokens), keep_adjuncts=True)


def read_sentences(paths: Iterable[FilePath]) -> list[list[str]]:
    return [tokenize(line) for path in paths for _, line in numbered_lines(read_text(path))]


def parse_sentences(folder: FilePath, sentences: Sequence[list[str]]) -> list[Tree]:
    """The trees of those that get a full parse. An over-long one is parsed in pieces."""
    teacher = _Teacher(Model(folder), resolve())
    limit = teacher.settings.max_words
    trees = []
    for tokens in track(sentences, "Parsing the raw text"):
        if teacher.model.form == "spoken":
            tokens = [said for token in tokens for said in spoken_tokens(token)]
        for start in range(0, len(tokens), limit):
            (analysis,) = teacher.trees(tokens[start : start + limit], 1, Trace())
            if analysis.is_full and analysis.tree is not None:
                trees.append(analysis.tree())
    return trees
