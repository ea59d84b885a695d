import json
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from latparse._pretrained import Pretrained, torch_device
from latparse.errors import ModelError, SettingsError

REASON = "needs the neural extra"
torch = pytest.importorskip("torch", reason=REASON)
hub = pytest.importorskip("huggingface_hub", reason=REASON)
quick_layers = pytest.importorskip("latparse._quick_layers", reason=REASON)


@pytest.fixture
def fake_hub(tmp_path, monkeypatch):
    """The hub's client, with one model and no network. `fetched` lists the files asked for."""
    files = ["config.json", "tokenizer.json", "model.safetensors", "pytorch_model.bin", "own.py"]
    state = SimpleNamespace(fetched=[], error=None, folder=tmp_path)

    def model_info(name, timeout):
        if state.error:
            raise state.error
        return SimpleNamespace(siblings=[SimpleNamespace(rfilename=file) for file in files])

    def download(name, file, **options):
        state.fetched.append(file)
        (tmp_path / file).write_text("{}")
        return str(tmp_path / file)

    def cached(name, file):
        return str(tmp_path / file) if (tmp_path / file).exists() else None

    monkeypatch.setattr(hub, "model_info", model_info)
    monkeypatch.setattr(hub, "hf_hub_download", download)
    monkeypatch.setattr(hub, "try_to_load_from_cache", cached)
    return state


def test_a_model_is_fetched_once_and_without_its_code(fake_hub):
    (fake_hub.folder / "config.json").write_text("{}")  # as a download that was cut short leaves it
    assert Pretrained.fetch("some/model", "--flag").folder == fake_hub.folder
    assert fake_hub.fetched == ["config.json", "tokenizer.json", "model.safetensors"]
    fake_hub.error = OSError("offline")
    assert Pretrained.fetch("some/model", "--flag").folder == fake_hub.folder


def test_what_cannot_be_fetched_gets_one_line(fake_hub):
    fake_hub.error = OSError("no route\nto the host")
    with pytest.raises(ModelError, match=r"^--flag cannot fetch.*hf download some/model.*route\)$"):
        Pretrained.fetch("some/model", "--flag")
    fake_hub.error.response = SimpleNamespace(status_code=404)
    with pytest.raises(ModelError, match="no such model"):
        Pretrained.fetch("some/model", "--flag")
    with pytest.raises(ModelError, match="neither a folder nor"):
        Pretrained.fetch("./no/such/folder", "--flag")


def test_a_models_own_code_is_never_run(tmp_path):
    (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    config = {"model_type": "own", "auto_map": {"AutoConfig": "own.Config", "AutoModel": "own.Net"}}
    (tmp_path / "config.json").write_text(json.dumps(config))
    with pytest.raises(ModelError, match="never runs"):
        Pretrained.fetch(tmp_path, "--flag").model("AutoModel")
    assert not (tmp_path / "ran").exists()


def test_a_device_that_torch_lacks_is_named():
    with pytest.raises(SettingsError, match="cannot use the device 'cuda:99'"):
        torch_device("cuda:99", "--flag")


def test_eight_bits_bear_outlying_channels_and_tokens():
    torch.manual_seed(0)
    weight, bias = torch.randn(48, 65), torch.randn(48)
    weight[0] = 1  # the worst case for sixteen-bit sums

    def states():
        rows = torch.randn(100, 65)
        rows[:, 3] = 200 + 10 * rows[:, 3]
        return rows

    product, rows = quick_layers.Product(weight, bias, states()), states()
    rows[0] *= 1000
    rows[1, 4:] = 3
    assert (product(rows) - (rows @ weight.T + bias))[1:].std() < 0.02 * (rows @ weight.T)[1:].std(
        0
    ).mean()
    assert float(product(rows)[1, 0]) == pytest.approx(float(rows[1].sum() + bias[0]), rel=0.01)
    assert np.array_equal(product(rows)[5:7], product(rows[5:7]))


def test_layers_that_share_an_input_keep_their_own_outputs(monkeypatch):
    torch.manual_seed(0)
    network = torch.nn.ModuleList(torch.nn.Linear(16, width) for width in (4, 8))
    rows, others = torch.randn(2, 2, 40, 16)
    expected = [network[1](rows), network[0](others), network[1](others)]
    assert len(quick_layers.quicken(network, lambda: [layer(rows) for layer in network])) == 2
    monkeypatch.setattr(torch, "get_num_threads", lambda: 2)
    found = [network[1](rows), network[0](others), network[1](others)]
    for one, other in zip(found, expected, strict=True):
        assert torch.allclose(one, other, atol=0.05)


def test_offline_with_nothing_cached_in_a_fresh_process(tmp_path):
    program = (
        "from latparse._pretrained import Pretrained; Pretrained.fetch('some/model', '--flag')"
    )
    environment = os.environ | {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": str(tmp_path)}
    run = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True)
    assert b"ModelError: --flag cannot fetch 'some/model'" in run.stderr.splitlines()[-1]
