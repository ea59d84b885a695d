import random
from pathlib import Path
from typing import NamedTuple

import pytest

from latparse.treebank.transforms import plain
from tests import toy

VOCABULARY = sorted({word for words in toy.WORDS.values() for word in words} - {"'s"})


class DevSet(NamedTuple):
    lattices: Path
    ref: Path
    gold: Path


def sausage(slots):
    """SLF for a row of slots, each a dict from a word to its acoustic score."""
    arcs = [(at, word, score) for at, slot in enumerate(slots) for word, score in slot.items()]
    lines = ["VERSION=1.0", "lmscale=1.0", f"N={len(slots) + 1} L={len(arcs)}"]
    lines += [f"I={at} t={0.3 * at:.1f}" for at in range(len(slots) + 1)]
    lines += [
        f"J={number} S={at} E={at + 1} W={word} a={score:.4f} l={-0.1 * len(word):.1f}"
        for number, (at, word, score) in enumerate(arcs)
    ]
    return "\n".join(lines) + "\n"


def write_set(folder, size=12, margin=(-2, 1)):
    """Toy sentences in which each word has a rival, which outscores it by a draw from `margin`."""
    chance = random.Random(1)
    trees = [tree for tree in toy.treebank(60, seed=7) if "'s" not in tree.words()][:size]
    made = DevSet(folder / "lat", folder / "ref.txt", folder / "gold.mrg")
    made.lattices.mkdir()
    for number, tree in enumerate(trees):
        slots = [
            {chance.choice(VOCABULARY): chance.uniform(*margin) - 5, word: -5}
            for word in tree.words()
        ]
        (made.lattices / f"u{number:02}.slf").write_text(sausage(slots))
    made.ref.write_text("".join(f"u{n:02} {' '.join(t.words())}\n" for n, t in enumerate(trees)))
    made.gold.write_text("".join(f"{plain(tree)}\n" for tree in trees))
    return made


@pytest.fixture
def dev(tmp_path):
    return write_set(tmp_path)
