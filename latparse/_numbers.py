"""Numbers as they are said, for the treebank's spoken form and the language model's text alike."""

import re

NUMBER = (
    r"(?P<number>[0-9]{1,3}(?:,[0-9]{3})+|[0-9]+)"
    r"(?:\.(?P<decimals>[0-9]+)|(?P<suffix>st|nd|rd|th|s)\b)?"
)
_LONGEST_NUMBER = 15


def say_number(number: str, decimals: str | None, suffix: str | None) -> list[str]:
    """The words for the three groups of a match of NUMBER."""
    from num2words import num2words  # slow to import, and recognizers seldom write digits

    def say(digits: str, kind: str = "cardinal") -> list[str]:
        return [w for w in re.findall("[a-z]+", num2words(int(digits), to=kind)) if w != "and"]

    def spell(digits: str) -> list[str]:
        return [word for digit in digits for word in say(digit)]

    digits = number.replace(",", "")
    if len(digits) > _LONGEST_NUMBER or digits.startswith("0"):
        words = spell(digits)
    elif suffix and suffix != "s":
        words = say(digits, "ordinal")
    elif len(number) == 4 and not decimals and 1100 <= int(digits) < 2100:
        words = say(digits, "year")
    else:
        words = say(digits)
    if suffix == "s":
        words[-1] = re.sub("y$", "ie", words[-1]) + "s"
    return [*words, "point", *spell(decimals)] if decimals else words
