import random
import string
import sys

import numpy as np
import pytest

import latparse
from latparse.errors import MissingDependencyError, ModelError
from latparse.pipeline.neural.causal import NeuralLM

REASON = "needs the neural extra"
torch = pytest.importorskip("torch", reason=REASON)
transformers = pytest.importorskip("transformers", reason=REASON)
tokenizers = pytest.importorskip("tokenizers", reason=REASON)

network = pytest.importorskip("latparse.pipeline.neural.network", reason=REASON)

END = "<end>"
SMALL = {
    "hidden_size": 16,
    "num_hidden_layers": 2,
    "num_attention_heads": 2,
    "initializer_range": 0.2,
}
LLAMA = {"intermediate_size": 32, "num_key_value_heads": 1}


def save(folder, kind, **settings):
    """A random model whose tokens are letters."""
    letters = {token: n for n, token in enumerate([END, "?", *"\n '" + string.ascii_letters])}
    core = tokenizers.Tokenizer(tokenizers.models.BPE(letters, [], unk_token="?"))
    tokenizer = transformers.PreTrainedTokenizerFast(tokenizer_object=core, eos_token=END)
    tokenizer.save_pretrained(folder)
    config = transformers.AutoConfig.for_model(
        kind, vocab_size=len(letters), bos_token_id=0, eos_token_id=0, **SMALL | settings
    )
    torch.manual_seed(0)
    model = transformers.AutoModelForCausalLM.from_config(config).eval()
    model.save_pretrained(folder)
    return model, letters


def plain_terms(model, tokens):
    with torch.no_grad():
        table = model(torch.tensor([tokens[:-1]])).logits[0].log_softmax(-1)
    return table[range(len(tokens) - 1), tokens[1:]].tolist()


def tokens_of(letters, words):
    return [letters.get(letter, 1) for letter in " ".join(words).capitalize() + "\n"]


def plain_score(model, letters, scorer, words):
    tokens = tokens_of(letters, words)
    return sum(plain_terms(model, [*scorer.network.prompt, *tokens])[-len(tokens) :])


def strings(count):
    draw = random.Random(0)
    return [draw.choices(["we", "were", "go", "a"], k=draw.randrange(6)) for _ in range(count)]


@pytest.mark.parametrize(
    ("kind", "settings", "shares"),
    [
        ("gpt2", {}, True),
        ("llama", LLAMA, True),
        ("gemma2", LLAMA | {"head_dim": 8, "final_logit_softcapping": 2.0}, True),
        ("mistral", LLAMA | {"sliding_window": 40}, True),
        ("gpt_neo", {"attention_types": [[["global", "local"], 1]], "window_size": 40}, True),
        ("bloom", {}, False),
        ("mamba", {}, False),
    ],
)
def test_scores_equal_plain_scoring(tmp_path, kind, settings, shares):
    model, letters = save(tmp_path, kind, **settings)
    scorer = NeuralLM(tmp_path, exact=True)
    expected = [plain_score(model, letters, scorer, words) for words in strings(30)]
    assert scorer.log_probs(strings(30)) == pytest.approx(expected, abs=1e-3)
    assert scorer.network.shares_prefixes == shares
    totals = [-value + random.Random(n).random() for n, value in enumerate(expected)]
    contest = scorer.contest(strings(30), totals, 1.0, margin=1000)
    assert contest.log_probs == pytest.approx(expected, abs=1e-3)


def test_each_prefix_is_computed_once(tmp_path):
    save(tmp_path, "gpt2")
    scorer, sizes = NeuralLM(tmp_path), []
    model = scorer.network._model
    model.register_forward_hook(lambda _, __, out: sizes.append(out.logits.shape[:2]))
    scorer.log_probs([["xbc"], ["xbd"], ["xb"], ["xbc"]])
    assert sizes == [(1, 5)]


@pytest.mark.parametrize("context", [8, 9])
def test_strings_longer_than_the_context(tmp_path, context):
    model, letters = save(tmp_path, "gpt2", n_positions=context)
    scorer = NeuralLM(tmp_path, exact=True)
    prompt, room = scorer.network.prompt, scorer.network.longest
    for length in range(4, 22, 3):
        words = ["thequickbrownfoxjumps"[:length]]
        tokens, start, expected = tokens_of(letters, words), 0, 0
        for at in range(len(tokens)):
            start += (room + 1) // 2 * (at - start >= room)
            expected += plain_terms(model, [*prompt, *tokens[start : at + 1]])[-1]
        assert scorer.log_probs([words]) == pytest.approx([expected], abs=1e-3)
    assert scorer.contest([words, ["a"]], [0, 0], 1).log_probs[0] == pytest.approx(expected)


def test_capitals_and_punctuation_change_no_score(tmp_path):
    model, letters = save(tmp_path, "gpt2")
    scorer = NeuralLM(tmp_path, exact=True)
    same = [["NEW_York"], ["new", "york"], ['"New', "York,", "--"]]
    expected = plain_score(model, letters, scorer, ["new york"])
    assert scorer.log_probs(same) == pytest.approx([expected] * 3, abs=1e-3)
    expected = plain_score(model, letters, scorer, [f"a{END}a"])
    assert scorer.log_probs([[f"a{END}a"]]) == pytest.approx([expected], abs=1e-3)
    assert scorer.log_probs([]) == []


def test_a_shortcut_is_kept_only_if_the_scores_hold(tmp_path, monkeypatch):
    model, _ = save(tmp_path, "gpt2")
    with torch.no_grad():  # as in GPT-2, all logits lie far from zero
        model.lm_head.weight[:, 0] += 10
        model.transformer.ln_f.bias[0] -= 10
    model.save_pretrained(tmp_path)
    exact, quick = NeuralLM(tmp_path, exact=True).log_probs(strings(20)), NeuralLM(tmp_path)
    assert quick.network.uses_eight_bits
    assert quick.log_probs(strings(20)) == pytest.approx(exact, abs=0.5)
    monkeypatch.setattr(network, "_EIGHT_BIT_TOLERANCE", 1e-6)
    monkeypatch.setattr(network, "_COMMON_TOKENS", 3)
    assert NeuralLM(tmp_path).log_probs(strings(20)) == pytest.approx(exact, abs=1e-3)


def test_a_token_is_normalized_over_the_common_ones_and_itself():
    torch.manual_seed(0)
    whole, states = torch.nn.Linear(4, 6).requires_grad_(False), torch.randn(1, 1, 4)
    layer, logits = network.OutputLayer(whole), whole(states)[0, 0]
    layer.keep(3)
    found = layer.log_probs(lambda: layer(states), np.array([0, 0]), np.array([5, 1]))
    expected = logits[[0, 1, 2, 5]].log_softmax(0)[3], logits[:3].log_softmax(0)[1]
    assert found == pytest.approx(list(map(float, expected)), abs=1e-5)


def test_the_term_is_exact_in_every_hypothesis_shown(tmp_path, tiny_model):
    save(tmp_path / "lm", "gpt2")
    lines = ("the dog saw a cat", "the dog saw the cat", "a dog saw a cat", "the cat saw a cat")
    (file := tmp_path / "utt.nbest").write_text(
        "".join(f"u {-n} {s}\n" for n, s in enumerate(lines))
    )
    parser, scorer = (
        latparse.Parser(tiny_model, neural_lm=str(tmp_path / "lm")),
        NeuralLM(tmp_path / "lm"),
    )
    shown = latparse.Parser(tiny_model, neural_lm=str(tmp_path / "lm"), k=3).parse(file).hypotheses
    assert list(shown[0].words) == parser.parse(file).words
    ratios = [one.scores["neural"] / scorer.log_probs([one.words])[0] for one in shown]
    assert ratios == pytest.approx([ratios[0]] * 3, rel=0.02)
    assert parser.parse_text("the dog saw a cat").scores["neural"] < 0


def test_text_needs_no_model_when_only_doubt_calls_it(tmp_path, tiny_model):
    parser = latparse.Parser(tiny_model, neural_lm=str(tmp_path), neural_if_in_doubt=True)
    assert "neural" not in parser.parse_text("the dog saw a cat").scores


def test_wrong_models_are_named(tmp_path):
    with pytest.raises(ModelError, match=r"cannot load|no tokenizer") as caught:
        NeuralLM(tmp_path)
    assert "\n" not in str(caught.value)
    save(tmp_path / "masked", "roberta", intermediate_size=32)
    with pytest.raises(ModelError, match="looks ahead"):
        NeuralLM(tmp_path / "masked")
    model, _ = save(tmp_path / "headless", "llama", **LLAMA)
    model.model.save_pretrained(tmp_path / "headless")
    with pytest.raises(ModelError, match="has no lm_head"):
        NeuralLM(tmp_path / "headless")


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "transformers", None)
    with pytest.raises(MissingDependencyError, match=r"-m pip install 'latparse\[neural\]'"):
        NeuralLM(tmp_path)
