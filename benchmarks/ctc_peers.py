"""pyctcdecode and flashlight-text, for ctc.py. Run it where they and kenlm are installed.

It loads one peer, then answers each line of settings on standard input with a line of results.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

Decode = Callable[[np.ndarray], str]


def pyctcdecode(arpa: str, tokens: list[str], words: list[str]) -> Callable[..., Decode]:
    from pyctcdecode import build_ctcdecoder

    decoder = build_ctcdecoder(tokens, arpa, words)

    def with_settings(
        beam: int, threshold: float, weight: float, bonus: float, unknown: float
    ) -> Decode:
        decoder.reset_params(alpha=weight, beta=float(bonus), unk_score_offset=float(unknown))
        return lambda frames: decoder.decode(frames, beam, -threshold)

    return with_settings


def flashlight(arpa: str, tokens: list[str], words: list[str]) -> Callable[..., Decode]:
    from flashlight.lib.text import decoder as fl
    from flashlight.lib.text.decoder.kenlm import KenLM
    from flashlight.lib.text.dictionary import Dictionary

    words = ["<unk>", *(word for word in words if set(word) <= set(tokens))]
    model, gap, blank = KenLM(arpa, Dictionary(words)), tokens.index("|"), tokens.index("<pad>")
    trie, start = fl.Trie(len(tokens), gap), model.start(False)
    for number, word in enumerate(words[1:], 1):
        trie.insert([*map(tokens.index, word), gap], number, model.score(start, number)[1])
    trie.smear(fl.SmearingMode.MAX)

    def with_settings(
        beam: int, threshold: float, weight: float, bonus: float, symbols: int
    ) -> Decode:
        options = fl.LexiconDecoderOptions(
            beam, symbols, threshold, weight, bonus, -np.inf, 0, False, fl.CriterionType.CTC
        )
        search = fl.LexiconDecoder(options, trie, model, gap, blank, 0, [], False)

        def decode(frames: np.ndarray) -> str:
            search.decode_begin()
            search.decode_step(frames.ctypes.data, *frames.shape)
            search.decode_end()
            return " ".join(
                words[word] for word in search.get_best_hypothesis(0).words if word >= 0
            )

        return decode

    return with_settings


def main(peer: str, arpa: str, vocab: str) -> None:
    columns = json.loads(Path(vocab).read_text())
    tokens = [token.lower() for token in sorted(columns, key=columns.get)]
    unigrams = Path(arpa).read_text().split("-grams:\n")[1].split("\n\n")[0].split("\n")
    words = [word for line in unigrams if (word := line.split("\t")[1])[0] != "<"]
    with_settings = {"pyctcdecode": pyctcdecode, "flashlight": flashlight}[peer](
        arpa, tokens, words
    )
    for line in sys.stdin:
        asked: dict[str, Any] = json.loads(line)
        paths = sorted(Path(asked.pop("folder")).glob("*.npy"))
        matrices = {path.stem: np.load(path).astype(np.float32) for path in paths}
        decode, began = with_settings(**asked), time.process_time()
        found = {name: decode(frames) for name, frames in matrices.items()}
        print(json.dumps([found, time.process_time() - began]), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
