"""WebVTT subtitles (https://www.w3.org/TR/webvtt1/), with speakers as voices."""

from collections.abc import Iterable
from html import escape

from latparse.pipeline.outputs.cues import clock, in_order, write

__all__ = ["document", "write"]


def document(parts: Iterable[str]) -> str:
    blocks = ["WEBVTT\n\n"]
    for cue in in_order(parts):
        name = " ".join((cue.speaker or "").split())
        text = f"<v {escape(name, quote=False)}>" if name else ""
        text += escape("\n".join(cue.lines), quote=False)
        blocks.append(f"{clock(cue.start, '.')} --> {clock(cue.end, '.')}\n{text}\n\n")
    return "".join(blocks)
