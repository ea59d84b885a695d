import io

import numpy as np
import pytest

from latparse.fst.inputs import ReadOptions, iter_lattices, read_lattice
from latparse.fst.lattice import Lattice
from latparse.fst.paths import best_path


@pytest.fixture
def soundfile():
    pytest.importorskip("pocketsphinx", reason="needs the audio extra")
    return pytest.importorskip("soundfile", reason="needs the audio extra")


def wave(soundfile, samples, rate):
    data = io.BytesIO()
    soundfile.write(data, samples, rate, format="WAV")
    return data.getvalue()


def test_the_best_path_is_htks_own(shared):
    folder = shared / "data/lattices/news-dev"
    found = [read_lattice(path) for path in sorted((folder / "lat").iterdir())]
    lines = [[lattice.name, *best_path(lattice).words] for lattice in found]
    assert lines == [line.split() for line in (folder / "first-best.txt").read_text().splitlines()]


def test_every_dialect_is_read(shared):
    paths = [path for path in (shared / "data/dialects").rglob("*.*") if path.suffix != ".txt"]
    assert paths
    for path in sorted(paths):
        table = path.with_name("words.txt")
        for item in iter_lattices(path, ReadOptions(words=table if table.exists() else None)):
            assert isinstance(item, Lattice), item
            assert not any(word[0] in '<[!"\\' or word[-1] == ")" for word in item.vocabulary[1:])


def test_kaldis_archive_agrees_with_its_converter(shared):
    folder = shared / "data/dialects/kaldi"
    archive = iter_lattices(folder / "lat.1.gz", ReadOptions(words=folder / "words.txt"))
    best = {lattice.name: best_path(lattice) for lattice in archive}
    paths = sorted(folder.glob("slf-arcs/*"))
    assert paths
    for path in paths:
        converted = best_path(lattice := read_lattice(path))
        assert (converted.words, converted.times) == (
            best[lattice.name].words,
            best[lattice.name].times,
        )


def test_the_trigram_gives_the_scores_of_the_expanded_set(shared, soundfile):
    folder = shared / "data/lattices/libri-dev"
    for path in sorted((folder / "raw").iterdir())[:3]:
        ours = best_path(read_lattice(path, ReadOptions(lm="pocketsphinx")))
        theirs = best_path(read_lattice(folder / "lat" / path.name))
        assert (ours.words, ours.times) == (theirs.words, theirs.times)
        assert ours.score == pytest.approx(theirs.score, abs=0.02)


def test_a_recording_at_another_rate_in_stereo(shared, soundfile, read):
    samples, rate = soundfile.read(shared / "data/audio/1737-146161-0009.flac")
    content = wave(soundfile, np.repeat(samples, 2)[:, None] * [1, 0.5], 2 * rate)
    best = best_path(read(content, recognizer="pocketsphinx"))
    expected = best_path(
        read_lattice(shared / "data/lattices/libri-dev/lat/1737-146161-0009.slf.gz")
    )
    assert len(set(best.words) & set(expected.words)) > len(expected.words) / 2
    assert best.times[-1][1] == pytest.approx(expected.times[-1][1], abs=0.1)
