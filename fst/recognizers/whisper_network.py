"""Whisper's network (Radford et al. 2023), with its decoder run over a tree of tokens.

All hypotheses lie in one row, where a token attends to its ancestors alone. So their common past,
and the recording's keys and values, are held and read once, however wide the beam.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch.nn.functional import scaled_dot_product_attention

from latparse._pretrained import Pretrained
from latparse._quick_layers import quicken
from latparse.errors import ModelError
from latparse.fst.recognizers import Samples

_SAMPLE_TEXT = (
    " Well, I don't know what she told them, but we're meeting Dr. Brown in London on Friday. The"
    " river rises in northern Spain and flows 300 miles into the Atlantic. Did he stand at the"
    " door, or go slowly down the stairs? Nobody remembers."
)


class Network:
    def __init__(self, files: Pretrained, device: str, exact: bool = False) -> None:
        self._features = files.load("AutoFeatureExtractor")
        self.tokenizer = files.tokenizer()
        self._model = files.model("WhisperForConditionalGeneration", device)
        config, settings = self._model.config, self._model.generation_config
        self.rate: int = self._features.sampling_rate
        self.frame_seconds: float = 2 * self._features.hop_length / self.rate

        special = self.tokenizer.get_added_vocab()
        prompt = ["<|startoftranscript|>", "<|notimestamps|>"]
        if getattr(settings, "is_multilingual", config.vocab_size >= 51865):
            prompt[1:1] = "<|en|>", "<|transcribe|>"
        if lacking := {*prompt, "<|endoftext|>"} - special.keys():
            raise ModelError(f"the tokenizer of {files.name!r} has no {min(lacking)}")
        self.prompt, self.end = [special[token] for token in prompt], special["<|endoftext|>"]
        self.no_speech = special.get("<|nospeech|>", special.get("<|nocaptions|>"))
        self.longest: int = config.max_target_positions - len(prompt)
        # Whisper's own decoder bans these too: brackets and notes, which are not speech.
        self.banned = np.arange(config.vocab_size) > self.end
        self.banned[getattr(settings, "suppress_tokens", None) or []] = True
        self.banned[self.end] = False

        layers, heads = config.decoder_layers, config.decoder_attention_heads
        aligning = getattr(settings, "alignment_heads", None) or [
            (layer, head) for layer in range(layers // 2, layers) for head in range(heads)
        ]
        self._aligning = [[head for at, head in aligning if at == n] for n in range(layers)]
        if not exact:
            self._quicken_decoder()

    def listen(self, samples: Samples) -> "Decoding":
        features = self._features(samples, sampling_rate=self.rate, return_tensors="pt")
        with torch.no_grad():
            heard = self._model.model.encoder(features.input_features.to(self._model.device))[0]
            frames = min(heard.shape[1], len(samples) // (2 * self._features.hop_length))
            return Decoding(self._model, heard, self._aligning, frames)

    def _quicken_decoder(self) -> None:
        """The encoder stays as it is: in eight bits it moves a string's score by 0.3."""
        text = self.tokenizer(_SAMPLE_TEXT, add_special_tokens=False).input_ids[: self.longest]
        tokens, shape = self.prompt + text, (1, 20, self._model.config.d_model)
        heard = torch.randn(shape, generator=torch.Generator().manual_seed(0))
        decoding = Decoding(self._model, heard.to(self._model.device), self._aligning, shape[1])
        quicken(self._model, lambda: decoding.extend(tokens, range(-1, len(tokens) - 1)))


class Decoding:
    """The decoder's state for one stretch of sound. Rows are numbered as they are added."""

    def __init__(self, model: Any, heard: Any, aligning: list[list[int]], frames: int) -> None:
        self._model, self._decoder = model, model.model.decoder
        self._aligning, self.frames = aligning, frames
        self._sound = [_keys_and_values(each.encoder_attn, heard) for each in self._decoder.layers]
        self._past = [(keys[:, :, :0], values[:, :, :0]) for keys, values in self._sound]
        self._ancestors: list[list[int]] = []

    @torch.no_grad()
    def extend(
        self, tokens: Sequence[int], parents: Sequence[int]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Add each token below its parent's row (-1 for none).

        Returns the next token's logits, and the aligning heads' attention to each frame.
        """
        visible = np.zeros((len(tokens), len(self._ancestors) + len(tokens)), bool)
        for row, parent in zip(visible, parents, strict=True):
            above = self._ancestors[parent] if parent >= 0 else []
            self._ancestors.append([*above, len(self._ancestors)])
            row[self._ancestors[-1]] = True
        decoder, places = self._decoder, self._decoder.embed_positions.weight
        mask = torch.from_numpy(visible).to(places.device)
        states = decoder.embed_tokens.weight[list(tokens)] + places[mask.sum(1) - 1]
        states, attended = states[None], []
        for number, layer in enumerate(decoder.layers):
            own, cross = layer.self_attn, layer.encoder_attn
            normal = layer.self_attn_layer_norm(states)
            new = zip(self._past[number], _keys_and_values(own, normal), strict=True)
            keys, values = (torch.cat(pair, dim=2) for pair in new)
            self._past[number] = keys, values
            queries = _split(own, own.q_proj(normal))
            states += own.out_proj(_join(scaled_dot_product_attention(queries, keys, values, mask)))

            keys, values = self._sound[number]
            queries = _split(cross, cross.q_proj(layer.encoder_attn_layer_norm(states)))
            fits = (queries * cross.scaling) @ keys.mT
            attended.append(fits[0, self._aligning[number], :, : self.frames].softmax(-1))
            states += cross.out_proj(_join(fits.softmax(-1) @ values))
            states += layer.fc2(layer.activation_fn(layer.fc1(layer.final_layer_norm(states))))
        logits = self._model.proj_out(decoder.layer_norm(states))[0]
        return logits.cpu().numpy(), torch.cat(attended).mean(0).cpu().numpy()


def _keys_and_values(attention: Any, states: Any) -> tuple[Any, Any]:
    return _split(attention, attention.k_proj(states)), _split(attention, attention.v_proj(states))


def _split(attention: Any, states: Any) -> Any:
    return states.unflatten(-1, (attention.num_heads, -1)).transpose(1, 2).contiguous()


def _join(heads: Any) -> Any:
    return heads.transpose(1, 2).flatten(2)
