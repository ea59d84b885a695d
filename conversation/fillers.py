"""Fillers: hesitations, and the phrases that a parse shows to stand outside the sentence.

A treebank has few fillers, so the best parse often works one into the sentence instead. We also ask
a second question of the parser: is the sentence so much likelier without the phrase that it is
better explained as dropped in at random?
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from latparse.conversation.constituents import constituents
from latparse.treebank.tree import Tree

Span = tuple[int, int]
LogProbability = Callable[[Sequence[str]], float]  # of a sentence's tokens, under a parser

_ALWAYS = frozenset({"uh", "uhh", "um", "umm", "uhm", "erm", "euh"})
HESITATIONS = _ALWAYS | {"er", "eh", "ah", "hm", "hmm", "mm"}  # these are words too: "the ER"
_REPLIES = frozenset({("uh", "huh"), ("uh", "oh"), ("um", "hum"), ("mm", "hmm"), ("mm", "hm")})
_ASIDES = frozenset({("you", "know"), ("i", "mean")})
# Each phrase, with the gain in log probability past which it is a filler whatever the best parse.
_MARKERS = {("you", "know"): 7.0, ("i", "mean"): 8.0, ("like",): 9.0, ("well",): 11.0}
# Between an edit and its repair, these only say that a repair is coming.
_CORRECTION = re.compile(r"(no wait|no|sorry|i 'm sorry|excuse me|or rather|rather|well) ")
_SETS_OFF = re.compile(r"[,;:.?!…–—-]+")


def skip_editing_terms(tokens: Sequence[str], at: int) -> int:
    """The first position from `at` that is past any "uh", "you know" or "i mean"."""
    while at < len(tokens):
        if tokens[at] in HESITATIONS:
            at += 1
        elif tuple(tokens[at : at + 2]) in _ASIDES:
            at += 2
        else:
            break
    return at


def repair_start(tokens: Sequence[str], edit: Span) -> int:
    """Where an edit's repair begins: past "uh", "i mean" or "sorry", if any words remain."""
    start, end = edit
    at = skip_editing_terms(tokens, end)
    if correction := _CORRECTION.match(" ".join(tokens[at : at + 4])):
        at = skip_editing_terms(tokens, at + len(correction[0].split()))
    return end if at == len(tokens) or tokens[start] == tokens[end] else at


def find_fillers(
    tokens: Sequence[str], parse: Callable[[Sequence[str]], Tree], log_probability: LogProbability
) -> list[Span]:
    """The fillers among a sentence's typed tokens, in order. "uh huh" is an answer, and stays."""
    words = [token.lower() for token in tokens]
    replies = {at for start, end in _occurrences(words, _REPLIES) for at in range(start, end)}
    found = [(at, at + 1) for at, word in enumerate(words) if word in _ALWAYS and at not in replies]
    doubtful = [
        (at, at + 1)
        for at, word in enumerate(words)
        if word in HESITATIONS - _ALWAYS and at not in replies
    ]
    # On its own, as in "Oh well." or "You know.", the phrase is all that is being said.
    content = [at for at, w in enumerate(words) if w[0].isalnum() and w not in {"oh", *HESITATIONS}]
    doubtful += [(a, b) for a, b in _occurrences(words, _MARKERS) if len(content) > b - a]
    if not doubtful:
        return found
    tree = parse(tokens)
    phrases, tags = constituents(tree), [node.label for node in tree.leaves()]
    outside = {(p.start, p.end) for p in phrases if p.label in ("PRN", "INTJ")}
    outside |= {(at, at + 1) for at, tag in enumerate(tags) if tag == "UH"}
    relative = {(c.start, c.end) for p in phrases if p.label == "NP" for c in p.children[1:]}
    for start, end in doubtful:
        needed = _MARKERS.get(tuple(words[start:end]))
        if (start, end) in outside or (is_set_off(words, start, end) and needed):
            found.append((start, end))
        elif needed and (start, end) not in relative:  # as in "the people you know"
            rest = [*tokens[:start], *tokens[end:]]
            if log_probability(rest) - log_probability(tokens) > needed:
                found.append((start, end))
    return sorted(found)


def _occurrences(words: Sequence[str], phrases: Iterable[tuple[str, ...]]) -> Iterator[Span]:
    for phrase in phrases:
        for at in range(len(words)):
            if tuple(words[at : at + len(phrase)]) == phrase:
                yield at, at + len(phrase)


def is_set_off(words: Sequence[str], start: int, end: int) -> bool:
    """Whether the writer put a comma or dash on one side, and a mark or nothing on the other."""
    sides = [*words[max(start - 1, 0) : start], *words[end : end + 1]]
    return all(map(_SETS_OFF.fullmatch, sides)) and any(side not in ".?!" for side in sides)
