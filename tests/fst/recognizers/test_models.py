"""The Hugging Face recognizers, on small random models and on the smallest real Whisper."""

import json

import numpy as np
import pytest

from latparse._pretrained import Pretrained
from latparse.errors import InputError, ModelError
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


def test_a_model_of_another_kind_is_named(tmp_path, read):
    transformers.GPT2Config().save_pretrained(tmp_path / "model")
    with pytest.raises(InputError, match="neither Whisper nor a CTC model"):
        read(wave(beeps(1)), recognizer=tmp_path / "model")
