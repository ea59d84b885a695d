"""From a user's text to a model folder whose language model knows it."""

import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from latparse._files import DEFAULT_LIMITS, FilePath, line_at, read_text
from latparse._guard import guarded, writes
from latparse._store import part_path
from latparse.conversation.transcript import read_speech, sentence_spans
from latparse.errors import InputError, SettingsError
from latparse.fst.inputs import input_files
from latparse.fst.lm.backoff import PART, BackoffModel
from latparse.fst.lm.text import Corpus, encode, said
from latparse.fst.lm.training.recipes import choose_weight, from_texts, mixed_into
from latparse.pipeline.fitted import Fitted
from latparse.pipeline.model import MANIFEST, Model
from latparse.treebank.reader import read_trees
from latparse.treebank.transforms import without_traces

Files = FilePath | Iterable[FilePath]

_LONGEST_LINE = 50_000  # characters: far more than any paragraph
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_TREE = re.compile(r"\s*\(\s*(?:[A-Z][A-Z0-9]*\s*)?\(")
_SENTENCE_END = re.compile(r"([.?!])(?<=[a-z]{3}.) +(?=[A-Z])")
_SPLIT_CLITIC = re.compile(
    r" (n't|'(?:s|m|d|re|ve|ll)|na(?<=\b(?:gon|wan) na)|ta(?<=\bgot ta))\b(?!')"
)


@dataclass(frozen=True)
class Adapted:
    words: int  # in the text
    new_words: int  # distinct ones that the model did not know
    weight: float  # the text's share of the mixture


@guarded()
def adapt(
    texts: Files,
    folder: FilePath,
    *,
    model: FilePath | None = None,
    weight: float | None = None,
    dev: Files = (),
) -> Adapted:
    """Copy a model, by default the bundled one, to `folder`, with these texts mixed into its
    language model. With a `weight` of 1 the texts alone make it. See docs/language-model.md."""
    if weight is not None and not 0 < weight <= 1:
        raise SettingsError(f"--weight is the text's share, above 0 and at most 1, not {weight}")
    source, folder = Model(model), Path(folder)
    _check_target(source.folder, folder)
    paths, held_out = _paths(texts), [sentences_of(path) for path in _paths(dev)]
    if not paths:
        raise SettingsError("there is no text to adapt to")
    corpus = encode(map(sentences_of, paths))
    for path, text in zip(paths, corpus.texts, strict=True):
        if not len(text):
            raise InputError(path, "holds no words outside brackets and web addresses")
    words = sum(int((text > 2).sum()) for text in corpus.texts)
    if weight == 1:
        _save(from_texts(corpus, held_out), source.folder, folder)
        return Adapted(words, len(corpus.words[3:]), weight)
    base = source.language_model
    corpus = Corpus(corpus.words, [np.concatenate(corpus.texts)])
    weight = weight or choose_weight(base, corpus, held_out)
    _save(
        mixed_into(base, corpus, weight), source.folder, folder, source.fitted.trusting_the_ngram()
    )
    return Adapted(words, sum(word not in base for word in corpus.words[3:]), weight)


def _paths(files: Files) -> list[FilePath]:
    return list(input_files([files] if isinstance(files, str | PathLike) else files))


def sentences_of(path: FilePath) -> str:
    """A sentence a line, from plain text, a treebank, or a table of words and boundaries."""
    text = read_text(path, replace(DEFAULT_LIMITS, max_line=DEFAULT_LIMITS.max_bytes))
    if len(_CONTROL.findall(head := text[:10_000])) > len(head) / 100:
        raise InputError(path, "holds binary data, not text")
    if head.startswith("%PDF"):
        raise InputError(path, "is a PDF file: save its text as plain text")
    if str(path) != "-" and (sentences := "\n".join(_annotated(path, head))):
        text = sentences
    if len(longest := max(text.split("\n"), key=len)) > _LONGEST_LINE:
        cause = f"the line has {len(longest):,} characters: give a sentence or a paragraph a line"
        raise InputError(path, cause, line_at(text, text.index(longest)))
    if not any(said(token[0]) for token in re.finditer(r"\S+", text)):
        raise InputError(path, "holds no words" if text.strip() else "is empty")
    return _SPLIT_CLITIC.sub(r"\1", _SENTENCE_END.sub("\\1\n", text))


def _annotated(path: FilePath, head: str) -> Iterator[str]:
    if _TREE.match(head):
        yield from (" ".join(without_traces(tree).words()) for tree in read_trees(path))
    elif {"word", "boundary"} <= set(head.partition("\n")[0].split("\t")):
        for speech in read_speech([path]):
            yield from (" ".join(speech.words[a:b]) for a, b in sentence_spans(speech.boundaries))


def _copied(source: Path) -> list[Path]:
    parts = (*source.glob("*.safetensors"), *source.glob("*.toml"))
    return [source / MANIFEST, *(path for path in parts if path != part_path(source, PART))]


def _check_target(source: Path, folder: Path) -> None:
    """Fail now, not after the work."""
    if folder.exists() and not folder.is_dir():
        raise SettingsError(f"{folder} is a file; a model is a folder")
    if (folder / MANIFEST).is_file() and not folder.samefile(source):
        same = (folder / MANIFEST).read_bytes() == (source / MANIFEST).read_bytes()
        if not same:
            advice = f"to adapt it in place, add --model {folder}"
            raise SettingsError(f"{folder} holds another model, which would be lost; {advice}")
    for path in (*_copied(source), part_path(source, PART)):
        writes(folder / path.name, may_rewrite=[path])


def _save(
    language_model: BackoffModel, source: Path, folder: Path, fitted: Fitted | None = None
) -> None:
    """All is written aside first, so that a full disk leaves an older model there whole."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".latparse-") as aside:
        if not folder.samefile(source):
            for path in _copied(source):
                shutil.copyfile(path, Path(aside) / path.name)
        language_model.save(Path(aside))
        if fitted and fitted.kinds:
            fitted.save(Path(aside))
        for path in Path(aside).iterdir():
            path.replace(folder / path.name)
