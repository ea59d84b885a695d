"""SubRip subtitles."""

from collections.abc import Iterable

from latparse.pipeline.outputs.cues import clock, in_order, write

__all__ = ["document", "write"]


def document(parts: Iterable[str]) -> str:
    blocks = []
    for number, cue in enumerate(in_order(parts), 1):
        # SubRip has no escapes, so what a player would take for markup gets a like character.
        text = "\n".join(cue.lines).replace("-->", "→").replace("<", "‹").replace("{\\", "{")
        blocks.append(f"{number}\n{clock(cue.start, ',')} --> {clock(cue.end, ',')}\n{text}\n\n")
    return "".join(blocks)
