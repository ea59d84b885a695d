"""The Hugging Face recognizers, on small random models and on the smallest real Whisper."""

import json

import numpy as np
import pytest

from latparse._pretrained import Pretrained
from latparse.errors import InputError, ModelError
from latparse.fst.paths import best_path
from tests.command import latparse_command
from tests.fst.recognizers.test_audio import beeps, wave

REASON = "needs the neural extra"
torch = pytest.importorskip("torch", reason=REASON)
transformers = pytest.importorskip("transformers", reason=REASON)
tokenizers = pytest.importorskip("tokenizers", reason=REASON)
whisper_network = pytest.importorskip("latparse.fst.recognizers.whisper_network", reason=REASON)


def save_whisper(folder):
    letters = {token: n for n, token in enumerate("Ġabcdefghijklmnopqrstuvwxyz.")}
    core = tokenizers.Tokenizer(tokenizers.models.BPE(letters, []))
    core.pre_tokenizer = tokenizers.pre_tokenizers.ByteLevel(add_prefix_space=False)
    core.add_special_tokens(["<|endoftext|>", "<|startoftranscript|>", "<|notimestamps|>"])
    tokenizer = transformers.PreTrainedTokenizerFast(tokenizer_object=core)
    ids = dict.fromkeys(
        ("pad_token_id", "bos_token_id", "eos_token_id", "decoder_start_token_id"), 28
    )
    sizes = {"layers": 2, "attention_heads": 2, "ffn_dim": 16}
    config = transformers.WhisperConfig(
        vocab_size=len(tokenizer),
        d_model=16,
        init_std=0.3,
        begin_suppress_tokens=None,
        **ids,
        **{f"{half}_{name}": n for half in ("encoder", "decoder") for name, n in sizes.items()},
    )
    torch.manual_seed(0)
    model = transformers.WhisperForConditionalGeneration(config).eval()
    for part in (tokenizer, model, transformers.WhisperFeatureExtractor()):
        part.save_pretrained(folder)
    return model


def test_a_tree_of_tokens_gets_the_logits_of_its_strings(tmp_path):
    model, samples = save_whisper(tmp_path), beeps(1, 16000)
    network = whisper_network.Network(Pretrained.fetch(tmp_path, ""), "cpu", exact=True)
    decoding = network.listen(samples)
    decoding.extend([29, 1, 2], [-1, 0, 0])
    logits, attention = decoding.extend([3, 4], [2, 1])
    heard = transformers.WhisperFeatureExtractor()(
        samples, sampling_rate=16000, return_tensors="pt"
    )
    for row, tokens in zip(logits, ([29, 2, 3], [29, 1, 4]), strict=True):
        expected = model(**heard, decoder_input_ids=torch.tensor([tokens])).logits[0, -1]
        assert row == pytest.approx(expected.tolist(), abs=1e-4)
    assert attention.shape == (2, 50)


def test_whisper_from_a_recording_to_a_timed_tree(shared, tiny_model):
    try:
        Pretrained.fetch("openai/whisper-tiny", "")
    except ModelError as error:
        pytest.skip(str(error))
    file = shared / "data/speech/dev/audio/2033-164914-0001.flac"
    flags = "--recognizer", "openai/whisper-tiny", "--format", "jsonl", "--model", tiny_model
    result = json.loads(latparse_command("parse", file, *flags, "--parser-weight", 0).stdout)
    assert result["recognizer"] == "openai/whisper-tiny"
    assert (result["words"][:2], result["words"][-1][-1]) == (["But", "she"], ".")
    assert list(np.ravel(result["times"])) == sorted(np.ravel(result["times"]))


@pytest.fixture
def spelling(tmp_path):
    """The folder of a CTC model that hears an "a" in any loud frame, and a space in any other."""
    (folder := tmp_path / "model").mkdir()
    (folder / "vocab.json").write_text(json.dumps({"A": 0, "|": 1, "<unk>": 2, "<pad>": 3}))
    transformers.Wav2Vec2CTCTokenizer(str(folder / "vocab.json")).save_pretrained(folder)
    transformers.Wav2Vec2FeatureExtractor(do_normalize=False).save_pretrained(folder)
    config = transformers.Wav2Vec2Config(
        vocab_size=4,
        pad_token_id=3,
        hidden_size=4,
        num_hidden_layers=0,
        num_attention_heads=1,
        num_conv_pos_embedding_groups=1,
        feat_extract_norm="layer",
        conv_dim=[4],
        conv_kernel=[800],
        conv_stride=[640],
    )
    model = transformers.Wav2Vec2ForCTC(config).eval().requires_grad_(False)
    model.wav2vec2.feature_extractor.conv_layers[0].conv.weight.zero_()[0, 0, 400] = 1
    model.wav2vec2.encoder.pos_conv_embed.conv.parametrizations.weight.original0.zero_()
    quiet, loud = (model.wav2vec2(torch.full((1, 800), x))[0][0, 0] for x in (0.0, 0.3))
    model.lm_head.weight.zero_()[0] = 20 * (loud - quiet) / (loud - quiet).square().sum()
    model.lm_head.bias[:] = torch.tensor([-10 - model.lm_head.weight[0] @ quiet, 0, -10, -3])
    model.save_pretrained(folder)
    return folder


def test_a_ctc_model_recognizes_and_aligns_across_cuts(spelling, tmp_path, read):
    time = np.arange(60 * 16000) / 16000
    loud = np.abs(time % 2 - 1) < 0.2
    content = wave(loud * np.random.default_rng(0).uniform(0.2, 0.4, len(time)), 16000)
    middles = np.arange(1, 60, 2)
    heard = best_path(read(content, recognizer=spelling))
    assert heard.words == ("a",) * 30
    assert np.mean(heard.times, axis=1) == pytest.approx(middles, abs=0.25)
    (transcript := tmp_path / "said.txt").write_text("A, " * 30)
    aligned = best_path(read(content, recognizer=spelling, transcript=transcript))
    assert aligned.words == ("A,",) * 30
    assert np.array(aligned.times) == pytest.approx(np.array(heard.times), abs=0.05)


def test_a_model_of_another_kind_is_named(tmp_path, read):
    transformers.GPT2Config().save_pretrained(tmp_path / "model")
    with pytest.raises(InputError, match="neither Whisper nor a CTC model"):
        read(wave(beeps(1)), recognizer=tmp_path / "model")
