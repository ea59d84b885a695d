"""What the pictures of trees and lattices share: colours, SVG elements and DOT strings.

All text passes through here, where it is escaped. Pictures use no style sheet, script or ID, so any
number of them can stand in one page.
"""

import html
import unicodedata
from collections.abc import Iterable

INK, MUTED, LINE, FAINT, PAPER = "#1c2430", "#5f6b7a", "#a9b3c0", "#e9edf2", "#ffffff"
# Each is a colour and its tint. They stay apart for colour-blind readers.
ACCENTS = (
    ("#1f66c1", "#e4eefb"),
    ("#d2620b", "#fdeedf"),
    ("#0b8a6b", "#def4ed"),
    ("#a3479b", "#f7e7f5"),
)
MARGIN = 18

_FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif"
_WIDTHS = {"ijl'.,:;|!": 0.26, "ftrI -/()[]": 0.34, "mwMW@%": 0.9}  # in ems


def svg(width: float, height: float, description: str, parts: Iterable[str]) -> str:
    across, down = round(width), round(height)
    paper = element("rect", width=across, height=down, rx=8, fill=PAPER)
    return element(
        "svg",
        "\n".join([paper, *parts]),
        xmlns="http://www.w3.org/2000/svg",
        width=across,
        height=down,
        viewBox=f"0 0 {across} {down}",
        font_family=_FONT,
        role="img",
        aria_label=description,
    )


def element(tag: str, markup: str = "", /, **attributes: str | float) -> str:
    """An element around other elements. An attribute's underscores become hyphens."""
    written = "".join(
        f' {name.replace("_", "-")}="{_escape(v) if isinstance(v, str) else round(v, 1)}"'
        for name, v in attributes.items()
    )
    return f"<{tag}{written}>{markup}</{tag}>" if markup else f"<{tag}{written}/>"


def text(content: str, x: float, y: float, size: float, **attributes: str | float) -> str:
    """Text with its middle at (x, y), unless `text_anchor` says otherwise."""
    style = {"fill": INK, "text_anchor": "middle", **attributes}
    return element("text", _escape(content), x=x, y=y + 0.35 * size, font_size=size, **style)


def stroke(path: str, colour: str, width: float, **attributes: str | float) -> str:
    return element("path", d=path, fill="none", stroke=colour, stroke_width=width, **attributes)


def with_tooltip(content: str, markup: str) -> str:
    return element("g", element("title", _escape(content)) + markup)


def text_width(content: str, size: float) -> float:
    """An estimate: the viewer's font is not known."""
    return size * sum(map(_ems, _visible(content)))


def dot_string(*lines: str) -> str:
    """A quoted DOT label. Graphviz would otherwise act on backslashes and HTML entities."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(_visible(line).translate(escapes) for line in lines) + '"'


def _ems(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF":
        return 1.05
    usual = 0.74 if character.isupper() else 0.57
    return next((ems for group, ems in _WIDTHS.items() if character in group), usual)


def _escape(content: str) -> str:
    return html.escape(_visible(content))


def _visible(content: str) -> str:
    """XML cannot hold control characters. Joiners stay, as some scripts spell with them."""
    return "".join(c if c.isprintable() or c in "\u200c\u200d" else repr(c)[1:-1] for c in content)
