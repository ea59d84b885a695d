"""GPT-2 inside latparse, beside plain 50-best rescoring, on masc-test. Needs the neural extra."""

import argparse
from pathlib import Path
from time import process_time

import torch
from peers import header, row
from transformers import AutoModelForCausalLM, AutoTokenizer

import latparse
from latparse.evaluation.significance import compare
from latparse.evaluation.transcripts import read_transcripts
from latparse.evaluation.words import WordCounts, score_words
from latparse.fst.paths import nbest
from latparse.pipeline.trace import Trace
from latparse.pipeline.values import Candidate

MODEL = "openai-community/gpt2"
LIST_SAMPLE = 10  # the plain way is timed on one list in this many


def plain_seconds(lattices: list[latparse.Lattice]) -> float:
    """A padded batch a list, scaled from the sample to all the lists by their words."""
    tokenizer, model = (
        AutoTokenizer.from_pretrained(MODEL),
        AutoModelForCausalLM.from_pretrained(MODEL),
    )
    end = tokenizer.pad_token = tokenizer.eos_token
    lists = [[" ".join(path.words) for path in nbest(lattice, 50)] for lattice in lattices]
    words = [sum(len(text.split()) for text in texts) for texts in lists]
    began = process_time()
    for texts in lists[::LIST_SAMPLE]:
        batch = tokenizer([end + text + end for text in texts], padding=True, return_tensors="pt")
        with torch.inference_mode():
            model(**batch).logits.log_softmax(-1)
    return (process_time() - began) * sum(words) / sum(words[::LIST_SAMPLE])


def without_syntax(candidate: Candidate) -> float:
    scores = candidate.scores()
    return scores["total"] - scores.get("head_driven", 0) - scores.get("latent", 0)


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("shared", type=Path, help="the folder with data/")
    folder = arguments.parse_args().shared / "data/lattices/masc-test"
    torch.set_num_threads(1)
    lattices, said = (
        list(latparse.read_lattices(folder / "lat")),
        read_transcripts(folder / "ref.txt"),
    )

    began, trace = process_time(), Trace(keep=["candidates"])
    parser = latparse.Parser(neural_lm=MODEL)
    both, alone = [], []
    for lattice in lattices:
        trace.pieces.clear()
        both.append(score_words(said[lattice.name], parser.engine.run(lattice, trace).words))
        chosen = (max(piece.values["candidates"], key=without_syntax) for piece in trace.pieces)
        alone.append(score_words(said[lattice.name], [w for it in chosen for w in it.words]))
    seconds = process_time() - began
    header("System", "WER", "CPU time, against plain rescoring")
    row("`--neural-lm`", WordCounts.total(both).wer, seconds / plain_seconds(lattices))
    row("The same strings, with no syntax in the score", WordCounts.total(alone).wer, "")
    change = compare(alone, both, "wer")
    print(
        f"\nSyntax changes WER by {change.difference:+.2f}",
        "({:+.2f}, {:+.2f})".format(*change.interval),
    )


if __name__ == "__main__":
    main()
