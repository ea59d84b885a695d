"""From a treebank to a model folder. The parts are independent, so they train side by side."""

import json
import multiprocessing
import signal
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from os import PathLike
from pathlib import Path

from latparse._files import FilePath
from latparse._guard import guarded, writes
from latparse._store import FORMAT_VERSION, Part, save_part
from latparse.errors import InputError, SettingsError
from latparse.fst.inputs import input_files
from latparse.fst.lm.kneser_ney import KneserNey
from latparse.pipeline.batch.progress import track
from latparse.pipeline.model import FORMS, MANIFEST
from latparse.pipeline.training.self_training import parse_sentences, read_sentences
from latparse.stage1_pcfg.binarize import PaperScheme, SharpScheme
from latparse.stage1_pcfg.grammar import Grammar
from latparse.stage1_pcfg.guide.training import train_guide
from latparse.stage1_pcfg.latent.training import Derivations, rounds
from latparse.stage1_pcfg.lexicon import Lexicon
from latparse.stage2_headdriven.events import MOST_LABELS
from latparse.stage2_headdriven.model import HeadDrivenModel
from latparse.treebank.prepare import prepare
from latparse.treebank.reader import read_trees
from latparse.treebank.spoken import to_spoken
from latparse.treebank.transforms import function_tags, without_traces
from latparse.treebank.tree import Tree

Parts = dict[str, Part]
Task = Callable[[], Parts]
Files = FilePath | Iterable[FilePath]

_COARSE_ROUND, _FINE_ROUND = 3, 5
_tasks: Sequence[Task] = ()  # forked workers find their work here, and so copy no trees


@guarded()
def train(
    trees: Files,
    folder: FilePath,
    *,
    form: str = "spoken",
    raw: Files = (),
    meetings: Files = (),
    repairs: bool = False,
    grammars: int = 1,
    epochs: int = 4,
    jobs: int = 2,
) -> None:
    """Train a model on treebank files, or folders of them. See docs/training.md for the options."""
    if form not in FORMS:
        raise SettingsError(f"the form must be spoken or written, not {form!r}")
    if min(grammars, epochs, jobs) < 1:
        raise SettingsError("grammars, epochs and jobs must each be at least 1")
    folder = _writable(Path(folder))
    gold, sentences, talks = (
        _read(_paths(trees), form),
        read_sentences(_paths(raw)),
        _paths(meetings),
    )
    for path in (folder / MANIFEST, *folder.glob("*.safetensors")):
        writes(path)
    corpus = gold
    if sentences:
        with tempfile.TemporaryDirectory() as teacher:
            _save(Path(teacher), form, _run(_parser_tasks(gold, 1, epochs), jobs))
            corpus = gold + parse_sentences(teacher, sentences)
    tasks = _conversation_tasks(gold, talks, repairs) + _parser_tasks(corpus, grammars, epochs)
    _save(folder, form, _run([*tasks, partial(_incremental, corpus)], jobs))


def _paths(files: Files) -> list[FilePath]:
    return list(input_files([files] if isinstance(files, str | PathLike) else files))


def _writable(folder: Path) -> Path:
    """Fail now, not after the training."""
    if folder.exists() and not folder.is_dir():
        raise SettingsError(f"{folder} is a file; a model is a folder")
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


def _read(paths: Sequence[FilePath], form: str) -> list[Tree]:
    trees: list[Tree] = []
    for path in paths:
        found = read_trees(path)
        said = map(to_spoken, found) if form == "spoken" else found
        trees += [tree for tree in said if without_traces(tree).children]
    if not trees:
        raise InputError(", ".join(map(str, paths)) or "the treebank", "holds no trees with words")
    if not any(function_tags(node.label) for tree in trees for node in tree.subtrees()):
        warning = "the trees have no function tags, so Model II takes adjuncts for complements"
        warnings.warn(warning, stacklevel=3)
    return trees


def _parser_tasks(corpus: Sequence[Tree], grammars: int, epochs: int) -> list[Task]:
    """The longest come first."""
    from latparse.stage2_headdriven import tagger

    trees, labels = prepare(corpus)
    if len(labels) > MOST_LABELS:
        cause = f"has {len(labels)} tags and phrase labels; latparse takes at most {MOST_LABELS}"
        raise InputError("the treebank", cause)
    lexicon = Lexicon.train(trees, labels)
    derivations = Derivations.of(trees, lexicon)
    return [
        lambda: {"guide": train_guide(derivations, lexicon, epochs)},
        *(partial(_latent, derivations, lexicon, seed + 1) for seed in range(grammars)),
        lambda: {"head-driven": HeadDrivenModel.train(trees, lexicon).part},
        lambda: {"left-to-right": tagger.train(trees, lexicon)},
        lambda: {"pcfg-sharp": Grammar.train(trees, lexicon, SharpScheme(labels, trees)).part},
        lambda: {"pcfg-paper": Grammar.train(trees, lexicon, PaperScheme(labels)).part},
        lambda: {"ngram": KneserNey.train(tree.words() for tree in trees).to_part()},
        lambda: {"lexicon": lexicon.part},
    ]


def _latent(derivations: Derivations, lexicon: Lexicon, seed: int) -> Parts:
    counts = list(islice(rounds(derivations, lexicon, seed), _FINE_ROUND))
    parts = {f"latent-{seed}": counts[-1].estimate(lexicon).to_part()}
    if seed == 1:
        parts["latent-coarse"] = counts[_COARSE_ROUND - 1].estimate(lexicon).to_part()
    return parts


def _incremental(trees: Sequence[Tree]) -> Parts:
    from latparse.incremental import training

    return {"incremental": training.train(trees)}


def _conversation_tasks(trees: list[Tree], meetings: list[FilePath], repairs: bool) -> list[Task]:
    from latparse.conversation.repairs.training import train_edits
    from latparse.conversation.segmenter_training import train_segmenter

    tasks: list[Task] = []
    if meetings:
        tasks.append(lambda: {"segmenter": train_segmenter(meetings)})
    if meetings or repairs:
        tasks.append(lambda: {"edits": train_edits([*map(to_spoken, trees)], meetings)})
    return tasks


def _run(tasks: Sequence[Task], jobs: int) -> Parts:
    done = track(_results(tasks, jobs), "Training", len(tasks))
    return {name: part for parts in done for name, part in parts.items()}


def _results(tasks: Sequence[Task], jobs: int) -> Iterator[Parts]:
    global _tasks
    if jobs == 1 or sys.platform != "linux":
        yield from (task() for task in tasks)
        return
    _tasks = tasks
    try:
        with multiprocessing.get_context("fork").Pool(jobs, _ignore_interrupts) as pool:
            yield from pool.imap_unordered(_run_task, range(len(tasks)))
    finally:
        _tasks = ()


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers


def _run_task(number: int) -> Parts:
    return _tasks[number]()


def _save(folder: Path, form: str, parts: Parts) -> None:
    """Parts of an older model there go too; any other file stays."""
    older: list[str] = []
    with suppress(OSError, ValueError, KeyError, TypeError):
        older = list(json.loads((folder / MANIFEST).read_bytes())["parts"])
    # All is written aside first, so that a full disk leaves the older model whole.
    with tempfile.TemporaryDirectory(dir=folder, prefix=".latparse-") as aside:
        checksums = {name: save_part(Path(aside), name, parts[name]) for name in sorted(parts)}
        manifest = {
            "format_version": FORMAT_VERSION,
            "form": form,
            "latent_grammars": sum(name.removeprefix("latent-").isdigit() for name in parts),
            "parts": checksums,
        }
        (Path(aside) / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n")
        for path in Path(aside).iterdir():
            path.replace(folder / path.name)
    for path in folder.glob("*.safetensors"):
        if path.stem in older and path.stem not in parts:
            path.unlink()
