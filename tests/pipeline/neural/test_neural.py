import random
import sys

import pytest

from latparse.errors import MissingDependencyError, ModelError
from latparse.pipeline.neural import causal as neural
from latparse.pipeline.neural.causal import NeuralLM

REASON = "needs the neural extra"
torch = pytest.importorskip("torch", reason=REASON)
transformers = pytest.importorskip("transformers", reason=REASON)
tokenizers = pytest.importorskip("tokenizers", reason=REASON)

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
    letters = {token: n for n, token in enumerate([END, "?", *" abcdefghijklmnopqrstuvwxyz"])}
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
    return [0, *(letters.get(letter, 1) for letter in " ".join(words)), 0]


def strings(count):
    draw = random.Random(0)
    return [draw.choices(["we", "were", "go", "a"], k=draw.randrange(7)) for _ in range(count)]


@pytest.mark.parametrize(
    ("kind", "settings", "shares"),
    [
        ("gpt2", {}, True),
        ("llama", LLAMA, True),
        ("mistral", LLAMA | {"sliding_window": 16}, True),
        ("gpt_neo", {"attention_types": [[["global", "local"], 1]], "window_size": 16}, True),
        ("bloom", {}, False),
        ("mpt", {}, False),
        ("mamba", {}, False),
    ],
)
def test_scores_equal_plain_scoring(tmp_path, kind, settings, shares):
    model, letters = save(tmp_path, kind, **settings)
    scorer = NeuralLM(tmp_path, exact=True)
    expected = [sum(plain_terms(model, tokens_of(letters, words))) for words in strings(40)]
    assert scorer.log_probs(strings(40)) == pytest.approx(expected, abs=1e-3)
    assert scorer.shares_prefixes == shares


def test_each_prefix_is_computed_once(tmp_path):
    save(tmp_path, "gpt2")
    scorer, sizes = NeuralLM(tmp_path), []
    scorer._model.register_forward_hook(lambda _, __, out: sizes.append(out.logits.shape[:2]))
    scorer.log_probs([["abc"], ["abd"], ["ab"], ["abc"]])
    assert sizes == [(1, 5)]


@pytest.mark.parametrize("context", [7, 8])
def test_strings_longer_than_the_context(tmp_path, context):
    model, letters = save(tmp_path, "gpt2", n_positions=context)
    scorer = NeuralLM(tmp_path, exact=True)
    for length in range(5, 22):
        words = ["thequickbrownfoxjumps"[:length]]
        tokens, start, expected = tokens_of(letters, words), 0, 0
        for at in range(1, len(tokens)):
            start += (context + 1) // 2 * (at - start > context)
            expected += plain_terms(model, tokens[start : at + 1])[-1]
        assert scorer.log_probs([words]) == pytest.approx([expected], abs=1e-3)


def test_words_are_lower_case_text(tmp_path):
    model, letters = save(tmp_path, "gpt2")
    scorer = NeuralLM(tmp_path, exact=True)
    expected = [sum(plain_terms(model, tokens_of(letters, [text]))) for text in ("new york", END)]
    assert scorer.log_probs([["NEW_York"], [END]]) == pytest.approx(expected, abs=1e-3)
    assert scorer.log_probs([]) == []


def test_bfloat16_is_kept_only_if_the_scores_hold(tmp_path, monkeypatch):
    model, _ = save(tmp_path, "gpt2")
    with torch.no_grad():  # as in GPT-2, all logits lie far from zero
        model.lm_head.weight[:, 0] += 10
        model.transformer.ln_f.bias[0] -= 10
    model.save_pretrained(tmp_path)
    monkeypatch.setattr(neural, "_has_bfloat16", lambda _: True)
    exact, quick = NeuralLM(tmp_path, exact=True).log_probs(strings(20)), NeuralLM(tmp_path)
    assert quick.uses_bfloat16
    assert quick.log_probs(strings(20)) == pytest.approx(exact, abs=0.3)
    monkeypatch.setattr(neural, "_BFLOAT16_TOLERANCE", 1e-6)
    assert NeuralLM(tmp_path).log_probs(strings(20)) == pytest.approx(exact, abs=1e-3)


def test_wrong_models_are_named(tmp_path):
    with pytest.raises(ModelError, match="cannot load") as caught:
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
    with pytest.raises(MissingDependencyError, match="'neural' extra"):
        NeuralLM(tmp_path)
