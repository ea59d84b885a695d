"""What holds for every reader of transcripts."""

import gzip
import os
import random
import re

import numpy as np
import pytest

from latparse._files import Limits
from latparse.errors import InputError
from latparse.fst.inputs import FailedInput, iter_lattices
from latparse.fst.paths import best_path
from tests.fst.oracle import check_shape
from tests.fst.transcripts.samples import BY_SEGMENT, FILES, TALK, UNTIMED, VOICES

ROUNDS = int(os.environ.get("LATPARSE_FUZZ_ROUNDS", 60))
SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "bare utf-16": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "double spacing": lambda text: "\n" + text.replace("\n", "\n\n"),
    "blank lines around": lambda text: f"\n\n{text}\n\n\n",
    "trailing spaces": lambda text: text.replace("\n", " \n"),
    "no last break": lambda text: text.rstrip(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
ODD = ["", "\n", " ", "-", "-1", "9" * 400, "1e999", "NaN", "null", "[]", "{}", '""', '"', "true"]
ODD += ["[[]]", '"\\ud83d"', "<", "(", "-->", "\t", "*", "²", "\x1b[", "0.1", '{"a": 1}', "[1, 2]"]


@pytest.mark.parametrize("kind", FILES)
def test_words_times_and_speakers(read, kind):
    lattice = read(FILES[kind])
    check_shape(lattice)
    words, path = lattice.transcript.words(), best_path(lattice)
    assert [word.text for word in words] == [*path.words] == [word for word, *_ in TALK]
    if kind in UNTIMED:
        assert path.times is None
    elif kind in BY_SEGMENT:
        assert np.ravel(path.times)[[0, 3, 4, 9]].tolist() == [0.5, 1.25, 1.5, 2.5]
        assert "estimated" in lattice.warnings[0]
    else:
        assert (path.times, lattice.warnings) == (tuple(word[1:3] for word in TALK), ())
    first, second = VOICES.get(kind, "None None").split()
    voices = [str(word.speaker or word.channel).replace(" ", "_") for word in words]
    assert voices == [first] * 2 + [second] * 3


@pytest.mark.parametrize("kind", FILES)
def test_the_way_of_saving_changes_nothing(read, kind):
    plain = read(FILES[kind]).transcript
    for how, save in SAVED_AS.items():
        assert read(save(FILES[kind])).transcript == plain, how


@pytest.mark.parametrize("kind", FILES)
def test_limits_name_their_flags(read, kind):
    for name, most in (("max_arcs", 2), ("max_bytes", 20), ("max_line", 12)):
        with pytest.raises(InputError, match=name.replace("_", "-")):
            read(FILES[kind], limits=Limits(**{name: most}))


def damaged(text, rng):
    """Whole values are swapped too, since JSON with a stray byte never reaches its reader."""
    for _ in range(rng.randint(1, 3)):
        values = [*re.finditer(r'(?<=: )("[^"\n]*"|[\d.]+)|\d+|\w+', text)]
        at = rng.randrange(len(text) + 1)
        start, end = at, at + rng.choice([0, 1, 4, 30, 10_000])
        if values and rng.random() < 0.7:
            start, end = rng.choice(values).span()
        text = text[:start] + rng.choice([*ODD, text[at : at + 20]]) + text[end:]
    return text


@pytest.mark.parametrize("kind", FILES)
def test_damage_gives_words_or_one_line(read_all, kind):
    rng = random.Random(0)
    for _ in range(ROUNDS):
        found = read_all(content := damaged(FILES[kind], rng))
        assert found, content
        for item in found:
            if isinstance(item, FailedInput):
                assert str(item.error).isprintable(), content
                continue
            check_shape(item)
            path = best_path(item)
            " ".join([item.name, *path.words]).encode()
            assert np.isfinite([path.score, *np.ravel(path.times or ())]).all(), content
            assert not item.transcript or item.transcript.along(path.words), content


# For each file: its utterances, all their words, the last one's end, and its speakers.
REAL = {
    "alternations.ctm": (5, 22, 4.0, 1),
    "assemblyai.json": (1, 102, 40.16, 2),
    "aws-transcribe.json": (1, 354, 141.54, 0),
    "basic.stm": (4, 10, 4.0, 3),
    "comments.vtt": (1, 20, 150.0, 0),
    "cue_tags.vtt": (1, 13, 21.5, 0),
    "from-elan.TextGrid": (1, 4, 1.117, 0),
    "long-form.TextGrid": (1, 4, 1.117, 0),
    "pocketsphinx-several.json": (1, 73, 24.38, 0),
    "pocketsphinx.json": (1, 8, 2.74, 0),
    "ref.stm": (6, 336, 4.0, 8),
    "sample.srt": (1, 15, 23.88, 0),
    "short-form.TextGrid": (1, 4, 1.518, 0),
    "using_identifiers.vtt": (1, 18, 27.28, 0),
    "youtube_dl.vtt": (1, 8, 305.069, 0),
}


@pytest.mark.parametrize("name", REAL)
def test_other_producers_files(shared, name):
    found = [*iter_lattices(shared / "data/transcripts" / name)]
    words = [word for lattice in found for word in lattice.transcript.words()]
    speakers = {word.speaker for word in words} - {None}
    assert (len(found), len(words), round(words[-1].end, 3), len(speakers)) == REAL[name]
