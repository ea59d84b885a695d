import json
import os
import re
from collections import Counter
from dataclasses import replace

import pytest

from latparse.pipeline.inspection import page
from latparse.pipeline.inspection.report import inspect
from tests.pipeline.inspection import brute
from tests.pipeline.inspection.browser import CHROMIUM, Browser

LATTICE = "she|we:1 saw|fed:1 the|a:1 dog|cat:1|dog's:1 in|with:1 the park"
HELPERS = """
var all = (selector) => [...document.querySelectorAll(selector)];
var texts = (selector) => all(selector).map((element) => element.textContent);
var press = (text) => all("button").find((button) => button.textContent === text).click();
var set = (name, value) => {
  const field = document.querySelector(`[aria-label="${name}"]`);
  field.value = value;
  for (const kind of ["input", "change"]) field.dispatchEvent(new Event(kind));
};
var pressAll = async () => {
  for (const text of texts("button")) {
    if (texts("button").includes(text)) press(text);
    if (/again|determinized|minimized/.test(text)) await new Promise(requestAnimationFrame);
  }
};
"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if CHROMIUM is None or os.name != "posix":
        pytest.skip("needs Chromium on the PATH")
    running = Browser(tmp_path_factory.mktemp("profile"))
    yield running
    running.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens an inspection's page, which must raise no error and ask for nothing but itself."""

    def opened(found, width=1280):
        path = tmp_path / "page.html"
        path.write_text(found.to_html(), encoding="utf-8")
        browser.open(path, width)
        browser.run(HELPERS)
        return browser.run

    yield opened
    assert browser.seen("Runtime.exceptionThrown", "Log.entryAdded") == []
    assert len(browser.seen("Network.requestWillBeSent")) == 1


def test_stepping_through_the_agenda(show, parser):
    found = inspect(brute.slots(LATTICE), parser=parser(k=3))
    run, chart = show(found), found.as_dict()["chart"]
    rows, first = chart["pieces"][0]["rows"], chart["first_parse"]
    assert run("texts('.card h3')[0]") == f"Pop {first} of {len(rows)}: the first full parse"
    run("press('Step')")
    shown = run("[...texts('.card .label'), ...texts('.card .words')]")
    assert shown == [rows[first]["label"], rows[first]["words"]]
    before = run("all('canvas')[0].toDataURL()")
    run("set('Pop', 0)")
    assert run("texts('.card .label')") == [rows[0]["label"]]
    assert run("all('canvas')[0].toDataURL()") != before
    assert {"parser", "first pass", "0 s"} <= set(run("texts('#lattice svg text')"))


def test_filtering_sorting_and_choosing_edges(show, parser):
    found = inspect(text="she saw the dog in the park", parser=parser(**brute.NO_PRUNING))
    run, rows = show(found), found.as_dict()["chart"]["pieces"][0]["rows"]
    run("set('Label', 'NP'); set('First word', 2); set('Last word', 3)")
    phrases = [row for row in rows if re.match(r"NP\b", row["label"])]
    within = [row for row in phrases if 2 <= row["from"] < row["to"] <= 4]
    pops = "texts('#edges tbody td:first-child').map(Number)"
    assert run(pops) == [row["pop"] for row in within] != []
    run("set('Span', 'covering'); press('inside'); all('#edges tbody tr')[0].click()")
    covering = [row for row in phrases if row["from"] <= 2 and row["to"] >= 4]
    covering.sort(key=lambda row: -round(row["inside"], 2))
    assert run(pops) == [row["pop"] for row in covering][:12]
    assert run("texts('.card .words')") == [covering[0]["words"]]
    assert run("texts('#pruning p b')") == [str(found.result.stages["pruned"]["edges"])]


def test_trees_with_their_terms_and_the_losses(show, parser):
    found = inspect(brute.slots(LATTICE), parser=parser(k=3), ref="we saw the zebra in the park")
    run, second = show(found), found.result.hypotheses[1]
    run("all('#trees tbody tr')[1].click()")
    assert run("texts('#trees code')") == [str(second.tree)]
    names, cells = run("[texts('#trees th:not(.candidates *)'), texts('#trees .chosen td')]")
    shown = dict(zip(names, cells, strict=True))
    for term, score in second.scores.items():
        assert float(shown.get(term.replace("_", " "), 0)) == pytest.approx(score, abs=0.006)
    assert run("texts('.funnel .lost .name')") == ["lattice"]
    assert run("texts('.verdict')") == [found.losses["words"]["verdict"]]


LONG = " ".join(["she saw the dog in the park"] * 5)
# Whatever scrolls sideways or is clipped with no ellipsis, and each label that a line's end cuts.
HIDDEN = """[
  ...all("header *, main *").filter((one) => !one.closest("svg") && one.clientWidth
    && getComputedStyle(one).overflow !== "visible"
    && getComputedStyle(one).textOverflow !== "ellipsis"
    && (one.scrollWidth > one.clientWidth + 1 || one.scrollHeight > one.clientHeight + 1)),
  ...all("svg text").filter((one) => {
    const [own, line] = [one, one.closest("svg")].map((part) => part.getBoundingClientRect());
    return own.left < line.left - 1 || own.right > Math.min(line.right + 1, innerWidth);
  }),
].map((one) => one.outerHTML.slice(0, 80))"""


@pytest.mark.parametrize("width", [1280, 1000])
def test_a_long_utterance_is_shown_whole(show, parser, width):
    lattice = brute.slots(f"{LONG} with the|a:1 duck|cat:40")
    found = inspect(lattice, parser=parser(k=2), ref=f"{LONG} with the cat")
    run = show(found, width)
    assert run(HIDDEN) == []
    assert run("document.documentElement.scrollWidth") <= width
    assert run("all('#lattice svg').length") > 1
    assert width < 1280 or run("new Set(all('.funnel button').map((x) => x.offsetTop)).size") == 1
    drawn = run("texts('#lattice svg g text')")
    assert Counter(drawn) == Counter([*LONG.split(), "with", "the", "a", "duck", "cat"])
    assert run("texts('#losses td b')") == f"{LONG} with the cat".split()
    assert run("texts('#losses tr:has(.blamed) .wrong')") == ["duck"]
    assert run("texts('.card .words')")[0].split()[-1] == "duck"


def test_rivals_show_where_they_differ(show, parser):
    lattice = brute.slots("she saw the dog in the park with the|a:2|:4 duck")
    run = show(inspect(lattice, parser=parser(parser_weight=0.1, first_pass_strings=3)))
    assert run("all('#trees tbody tr:not(.candidates *)').length") == 1
    first, *others = (text.strip() for text in run("texts('.candidates .wrapped')"))
    assert first == "she saw the dog in the park with the duck"
    assert others == ["… park with a duck", "… park with the duck"]
    assert run("[texts('.candidates mark'), texts('.candidates del')]") == [["a"], ["the"]]


def test_trees_of_the_same_words_show_the_brackets_that_differ(show, parser):
    run = show(inspect(text="we left", parser=parser()))
    low, high = "(S (VP (VB see) (NP (NN it) (RB now))))", "(S (VP (VB see) (NP (NN it)) (RB now)))"
    run(f"document.body.append(h('p', treeDifferences('{low}', '{high}')))")
    assert run("[texts('p mark'), texts('p del')]") == [["(NP it)"], ["(NP it now)"]]


@pytest.mark.parametrize("most_pieces", [20, 2])
def test_the_page_opens_at_the_piece_that_it_blames(show, parser, monkeypatch, most_pieces):
    monkeypatch.setattr(page, "MOST_PIECES", most_pieces)
    lattice = brute.slots(f"{LONG} we fed the duck|cat:40 {LONG}")
    reference = f"{LONG} we fed the cat {LONG}"
    run = show(inspect(lattice, parser=parser(max_lattice_words=8), ref=reference))
    assert "duck" in run("texts('h1 .current')")[0].split()
    assert {"duck", "cat", "closest to the reference"} <= set(run("texts('#lattice svg text')"))
    assert "duck" in run("texts('#trees svg text')")
    assert run("texts('h1')[0].startsWith('…')") == (most_pieces == 2)
    run("all('h1 span:not(.current)')[0].click()")
    assert "duck" not in run("texts('#trees svg text')")


def test_words_are_text(show, parser):
    words = ["</script><b>x</b>", "<img/src=x>", "<!--", "$title", "&amp;\"'", "\u2028\x1b"]
    lattice = brute.slots("she saw " + " ".join(f"{word}|dogs:90" for word in words[:5]))
    lattice = replace(lattice, name="</title><i>" + words[5])
    run = show(inspect(lattice, parser=parser(), ref=words, gold="(NP (<u> <s>))"))
    assert run("texts('h1')") == [" ".join(["she", "saw", *words[:5]])]
    assert set(words[:5]) <= set(run("texts('#lattice svg text')"))
    run("pressAll()")
    assert run("all('img, u, s, h1 b, svg b, td b b, i:not(.meter i)').length") == 0
    assert run("all('script').length") == 2


@pytest.mark.parametrize(
    "source, choice",
    [
        ("", {}),
        ("|:1", {}),
        ("we", {}),
        (LATTICE, {"max_pops": 3}),
        (LATTICE, {"max_lattice_words": 4, "preset": "paper"}),
        (LATTICE, {"decoder": "incremental"}),
    ],
)
def test_every_button_works_on_every_kind_of_run(show, parser, source, choice):
    given = {"lattice": brute.slots(source)} if source else {"text": source}
    found = inspect(**given, parser=parser(**choice), ref="we left", gold="(NP (PRP we))")
    run = show(found)
    assert set(run("texts('.funnel .name')")) == set(found.result.stages)
    run("pressAll()")
    if len(found._run.pieces) > 1:
        run("set('Piece', 1)")
        assert run("texts('#trees code')") == [str(found._run.pieces[1].values["trees"][0].tree)]


def test_a_large_chart_is_cut_down_to_whole_derivations(parser, monkeypatch):
    found = inspect(brute.slots(LATTICE), parser=parser(**brute.NO_PRUNING))
    monkeypatch.setattr(page, "MOST_EDGES", 80)
    data = json.loads(re.search('application/json">(.*?)</script>', found.to_html())[1])
    chart = data["pieces"][0]["searches"][0]["chart"]
    rows = found.as_dict()["chart"]["pieces"][0]["rows"]

    def words(edge):
        left, right = chart["left"][edge], chart["right"][edge]
        return (
            [chart["tokens"][~left]]
            if left < 0
            else words(left) + (words(right) if right >= 0 else [])
        )

    assert 40 <= len(chart["pop"]) < chart["total"] == len(rows)
    assert sum(sum(counts) for _, counts in chart["pruning"]["by_label"]) == len(rows)
    for edge, pop in enumerate(chart["pop"]):
        assert " ".join(words(edge)) == rows[pop - 1]["words"]
