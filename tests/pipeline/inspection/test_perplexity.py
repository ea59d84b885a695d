import functools
import json
import math

import numpy as np
import pytest

from latparse.errors import InputError, SettingsError
from latparse.pipeline.experiments.perplexity import evaluate_perplexity
from latparse.pipeline.inspection.run import run_text
from latparse.stage1_pcfg.kbest import UNPRINTED, k_best
from tests.pipeline.inspection import brute

SENTENCES = ["she saw ducks", "we fed that duck", "zebras saw the dog"]


def log_prob(parser, sentence):
    return evaluate_perplexity([sentence], parser=parser).sentences[0].log_prob


def search_of(parser, sentence):
    return run_text(parser, sentence).pieces[0].searches[0]


@pytest.mark.parametrize("grammar", ["sharp", "paper"])
@pytest.mark.parametrize("sentence", [*SENTENCES, "she saw dogs in the park with cats"])
def test_the_pcfg_sums_to_what_its_rules_give(parser, sentence, grammar):
    parser = parser(decoder="pcfg", grammar=grammar, **brute.NO_PRUNING)
    pcfg, lexicon = parser.engine.model.grammar(grammar), parser.engine.model.lexicon
    words = [lexicon.word_id(word) for word in sentence.split()]

    @functools.cache
    def inside(symbol, start, end):
        entries = range(*lexicon.first_entry[words[start] :][:2]) if end == start + 1 else ()
        total = sum(
            math.exp(pcfg.entry_log_prob[e]) for e in entries if pcfg.entry_symbol[e] == symbol
        )
        for rule in np.flatnonzero(pcfg.rules[:, 0] == symbol):
            _, left, right = pcfg.rules[rule].tolist()
            splits = (inside(left, start, k) * inside(right, k, end) for k in range(start + 1, end))
            below = inside(left, start, end) if right < 0 else sum(splits)
            total += math.exp(pcfg.rule_log_prob[rule]) * below
        return total

    wanted = math.log(inside(len(pcfg.names) - 1, 0, len(words))) + lexicon.log_share[words].sum()
    assert log_prob(parser, sentence) == pytest.approx(wanted, abs=1e-4)


@pytest.mark.parametrize("sentence", SENTENCES)
def test_model_two_sums_to_what_its_trees_score_one_by_one(parser, sentence):
    parser = parser(preset="paper", **brute.NO_PRUNING)
    model, items = (
        parser.engine.model.head_driven,
        search_of(parser, sentence).values["rescored"][0],
    )
    marked = np.append(np.arange(len(model.symbols.names)), UNPRINTED).astype(np.int32)
    trees = {d.tree(model.symbols.names, sentence.split()) for d in k_best(items, marked, 100_000)}
    assert 1 < len(trees) < 100_000
    wanted = np.logaddexp.reduce([model.log_prob(tree) for tree in trees])
    assert log_prob(parser, sentence) == pytest.approx(wanted, abs=1e-4)


@pytest.mark.parametrize(
    "sentence", ["she saw dogs in the park", "zebras fed cats and ducks with us"]
)
def test_a_latent_grammar_sums_to_what_its_trees_score_one_by_one(parser, sentence):
    open_wide = {"coarse_threshold": math.inf, "fine_threshold": math.inf}
    parser = parser(latent_grammars=1, **open_wide, **brute.NO_PRUNING)
    grammar, graph = parser.engine.model.latent(1), search_of(parser, sentence).values["refined"]
    layout, lexicon = grammar.layout, grammar.lexicon
    blocks, row_rules = layout.rule_blocks(grammar.weights), layout.rules[layout.row_rule]

    def by_state(derivation):
        _, node, arc, entry, children = derivation
        symbol = graph.nodes[node, 0]
        if arc is not None:
            own = grammar.affinities[grammar.entry_offset[entry] :][: layout.num_states[symbol]]
            return own * math.exp(
                lexicon.entry_log_prob[entry] + lexicon.log_share[lexicon.entry_word[entry]]
            )
        rule = [symbol, *(graph.nodes[child[1], 0] for child in children), -1][:3]
        rows = (row_rules == rule).all(axis=1)
        sides = zip(children, (layout.row_left, layout.row_right), strict=False)
        below = math.prod(by_state(child).astype(float)[states[rows]] for child, states in sides)
        return below @ blocks[symbol][rows[row_rules[:, 0] == symbol]]

    trees = brute.derivations(graph)(len(graph.nodes) - 1)
    assert len(trees) > 1
    wanted = math.log(sum(by_state(tree)[0] for tree in trees))
    assert log_prob(parser, sentence) == pytest.approx(wanted, abs=1e-3)


@pytest.mark.parametrize("choice", [{"decoder": "pcfg"}, {"preset": "paper"}])
def test_pruning_only_raises_it(parser, choice):
    lines = ["she saw dogs in the park with cats"]
    narrow = evaluate_perplexity(lines, parser=parser(**choice, overparse=1.0)).figures()
    wide = evaluate_perplexity(lines, parser=parser(**choice, **brute.NO_PRUNING)).figures()
    assert narrow["perplexity"] > wide["perplexity"]


def test_a_sentence_with_no_parse_is_left_out_of_both_figures(parser):
    lines = ["Zebras left.", "", "she saw dogs in the park with cats and ducks in the old park"]
    report = evaluate_perplexity(lines, parser=parser(max_pops=25))
    (short, long), figures = report.sentences, report.figures()
    assert (long.line, long.log_prob, figures["unparsed_sentences"]) == (3, None, 1)
    assert figures["perplexity"] == pytest.approx(math.exp(-short.log_prob / 3))
    ngram = parser().engine.model.ngram.word_log_probs(["zebras", "left"])
    assert figures["ngram_perplexity"] == pytest.approx(math.exp(-ngram.mean()))
    assert figures["unknown_rate"] == pytest.approx(100 / 16)


def test_refusals(parser):
    with pytest.raises(InputError, match="has no words"):
        evaluate_perplexity(["", "?"], parser=parser())
    with pytest.raises(SettingsError, match="no sum over trees"):
        evaluate_perplexity(["we left"], parser=parser(decoder="incremental"))


def test_the_command(cli, tiny_model, parser):
    call = "eval", "perplexity", "-", "--model", tiny_model
    found = json.loads(cli(*call, "--json", stdin="she saw ducks\n").stdout)
    assert found["perplexity"] == pytest.approx(math.exp(-log_prob(parser(), "she saw ducks") / 4))
    assert "upper bound" in cli(*call, stdin="she saw ducks\n").stdout
