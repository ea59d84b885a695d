"""Train a model folder's recurrent language model: `make recurrent-model`. It needs torch."""

import argparse
from functools import partial
from pathlib import Path

import torch

from latparse._store import save_part
from latparse.fst.lm.recurrent import PART
from latparse.fst.lm.text import encode
from latparse.fst.lm.training.recurrent import train
from latparse.pipeline.batch.progress import track
from latparse.pipeline.training.adaptation import sentences_of


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("texts", type=Path, nargs="+")
    arguments.add_argument("-o", dest="folder", type=Path, required=True)
    arguments.add_argument("--tokens", type=int, default=20_000_000)
    options = arguments.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    corpus, checkpoint = encode(map(sentences_of, options.texts)), options.folder / f".{PART}.pt"
    part = train(corpus, options.tokens, checkpoint, partial(track, label="Training"))
    save_part(options.folder, PART, part)
    checkpoint.unlink(missing_ok=True)


if __name__ == "__main__":
    main()
