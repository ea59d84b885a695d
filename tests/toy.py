"""A small treebank of our own, drawn from a grammar with the constructions that Model II treats."""

import random

from latparse.treebank.tree import leaf, phrase

RULES = {
    "S": ["NP-SBJ VP"] * 8 + ["NP-TMP NP-SBJ VP", "INTJ NP-SBJ VP", "S CC S", "VP"],
    "NP": ["DT NN"] * 4 + ["PRP", "PRP", "NNS", "NNS", "DT JJ NN", "NP PP", "NP CC NP", "OWNER NN"],
    "VP": ["VBD NP"] * 3 + ["VBD", "VBD", "VBD NP PP", "VBD NP NP", "VBD NP-TMP", "VBD SBAR"],
    "PP": ["IN NP"],
    "SBAR": ["IN S"],
    "INTJ": ["UH"],
    "OWNER": ["DT NN POS"],
}
WORDS = {
    "DT": ["the", "a", "that"],
    "NN": ["dog", "cat", "saw", "park", "duck"],
    "NNS": ["dogs", "cats", "ducks"],
    "PRP": ["she", "we"],
    "JJ": ["old", "big"],
    "VBD": ["saw", "fed", "said", "left"],
    "IN": ["in", "with", "that"],
    "CC": ["and"],
    "POS": ["'s"],
    "UH": ["well"],
}


def draw(label, chance):
    if label in WORDS:
        return leaf(label, chance.choice(WORDS[label]))
    children = chance.choice(RULES[label.split("-")[0]]).split()
    return phrase(label.replace("OWNER", "NP"), [draw(child, chance) for child in children])


def treebank(size=300, seed=0):
    chance = random.Random(seed)
    trees = []
    while len(trees) < size:
        tree = phrase("TOP", [draw("S", chance)])
        if len(tree.words()) <= 12:
            trees.append(tree)
    return trees
