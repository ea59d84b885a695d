import pytest

from tests import toy

WINDOW = 16  # pieces


@pytest.fixture(scope="session")
def make_encoder(tmp_path_factory):
    """Saves a small encoder with random weights, whose pieces are the toy words and letters."""
    for package in ("onnx", "onnxruntime"):
        pytest.importorskip(package)
    torch, transformers = pytest.importorskip("torch"), pytest.importorskip("transformers")
    from tokenizers import Tokenizer, models, pre_tokenizers, processors

    letters = [mark + letter for mark in ("", "##") for letter in "abcdefghijklmnopqrstuvwxyz'"]
    words = [word for words in toy.WORDS.values() for word in words]
    pieces = dict.fromkeys(["[CLS]", "[PAD]", "[SEP]", "[UNK]", *letters, *words])
    tokenizer = Tokenizer(models.WordPiece({it: at for at, it in enumerate(pieces)}))
    tokenizer.pre_tokenizer = pre_tokenizers.WhitespaceSplit()
    tokenizer.post_processor = processors.BertProcessing(("[SEP]", 2), ("[CLS]", 0))

    def make(kind="roberta", seed=0):
        folder = tmp_path_factory.mktemp(kind)
        sizes = {"hidden_size": 32, "num_hidden_layers": 3, "num_attention_heads": 2}
        config = transformers.AutoConfig.for_model(
            kind,
            vocab_size=len(pieces),
            intermediate_size=64,
            max_position_embeddings=WINDOW + 4,
            initializer_range=0.2,
            pad_token_id=1,
            **sizes,
        )
        torch.manual_seed(seed)
        network = transformers.AutoModel.from_config(config)
        for weights in network.parameters():  # or every bias is 0, and a lost one goes unseen
            weights.data += 0.1 * torch.randn_like(weights) * (weights.dim() == 1)
        network.save_pretrained(folder)
        tokenizer.save(str(folder / "tokenizer.json"))
        return folder

    return make


@pytest.fixture(scope="session")
def encoder_folder(make_encoder):
    return make_encoder()
