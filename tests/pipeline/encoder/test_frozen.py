import numpy as np
import pytest

from latparse._pretrained import Pretrained
from latparse.errors import ModelError
from tests.pipeline.encoder.conftest import WINDOW

SENTENCES = [it.split() for it in ("she saw the zebra", "we left", "the old dog 's park in a park")]


def load(folder, ranges=None):
    from latparse.pipeline.encoder.frozen import FrozenEncoder

    return FrozenEncoder(Pretrained.fetch(folder, "--encoder"), ranges=ranges)


def plainly(folder, words):
    """By transformers, in full precision: each word's mean piece, at each layer."""
    import torch
    from tokenizers import Tokenizer
    from transformers import AutoModel

    pieces = Tokenizer.from_file(str(folder / "tokenizer.json")).encode(words, is_pretokenized=True)
    with torch.no_grad():
        network = AutoModel.from_pretrained(folder)
        states = network(torch.tensor([pieces.ids]), output_hidden_states=True).hidden_states
    rows, owners = torch.cat(states[1:], 2)[0].numpy(), np.array(pieces.word_ids)
    return np.array([rows[owners == word].mean(axis=0) for word in range(len(words))])


@pytest.mark.parametrize(("kind", "error"), [("roberta", 0.05), ("bert", 0.05), ("mpnet", 1e-5)])
def test_the_rows_are_those_of_transformers(make_encoder, kind, error):
    folder = make_encoder(kind)
    encoder = load(folder, load(folder).measured(SENTENCES))
    for words, rows in zip(SENTENCES, encoder.read(SENTENCES), strict=True):
        wanted = plainly(folder, words)
        assert np.linalg.norm(rows - wanted) < error * np.linalg.norm(wanted)


def test_a_sentence_does_not_depend_on_its_batch(encoder_folder):
    encoder = load(encoder_folder)
    for words, rows in zip(SENTENCES, encoder.read(SENTENCES), strict=True):
        assert rows == pytest.approx(encoder.read([words])[0], abs=1e-5)


@pytest.mark.parametrize("length", [WINDOW, WINDOW + 1, 2 * WINDOW, 53])
def test_each_word_of_a_long_sentence_is_read_in_the_middle_of_a_window(encoder_folder, length):
    encoder = load(encoder_folder)
    words = np.random.default_rng(0).choice("the dog saw a cat in we".split(), length).tolist()
    (rows,) = encoder.read([words])
    windows = encoder.read([words[at : at + WINDOW] for at in range(length - WINDOW + 1)])
    assert len(rows) == length
    for word, row in enumerate(rows):
        starts = [at for at in range(len(windows)) if at <= word < at + WINDOW]
        (start,) = [at for at in starts if np.allclose(windows[at][word - at], row, atol=1e-5)]
        assert word - start >= min(word, WINDOW // 4)
        assert start + WINDOW - word > min(length - 1 - word, WINDOW // 4)


def test_any_word_gets_a_row(encoder_folder):
    (rows,) = load(encoder_folder).read([["[CLS]", "\udc80", " ", "z" * 90, "語"]])
    assert rows.shape == (5, 96)
    assert np.isfinite(rows).all()


@pytest.mark.parametrize("file", ["config.json", "model.safetensors", "tokenizer.json"])
def test_a_damaged_encoder_gets_one_line(make_encoder, file):
    folder = make_encoder()
    (folder / file).write_bytes((folder / file).read_bytes()[:100])
    with pytest.raises(ModelError, match=r"^--encoder: .* is damaged, or no text encoder [^\n]*$"):
        load(folder)
