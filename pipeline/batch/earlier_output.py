"""Tell an earlier run's output, lying in an input folder, from one of the inputs."""

import re
from collections.abc import Iterable
from pathlib import Path

from latparse.fst.writers import key_of

# How each format opens. A format with no row here cannot be written twice into an input folder:
# our subtitles and TextGrids look like anyone's.
_OPENINGS = {
    "trees": r"\(TOP[ )]",
    "pretty": r"\(TOP[\n )]",
    "svg": r'<svg xmlns=.* aria-label="Syntax tree',
    "words": r"(?P<id>\S+)( .*)?\n(?!(?P=id) )",
    "trn": r".*\((?P<id>\S+)\)\n",
    "ctm": r"(?P<id>\S+) \S+ \d+\.\d{3} \d+\.\d{3} \S+ [01]\.\d{3}( lex \S+)?\n",
    "conllu": r"# sent_id = (?P<id>\S+?)(\.1(?=\n.*\n# speaker))?\n",
    "jsonl": r'\{"id": "(?P<id>.*?)", "status": ',
    "slf": r"VERSION=1\.0\nUTTERANCE=(?P<id>.*)\nlmscale=\S+ wdpenalty=\S+\nacscale=",
}
_HEAD = 1 << 16


def is_earlier_output(path: Path, form: str | None, other_ids: Iterable[str]) -> bool:
    """Whether it is empty, or opens in this format with the result of one of the other inputs."""
    with path.open(encoding="utf-8", errors="replace") as stream:
        head = stream.read(_HEAD)
    if form not in _OPENINGS or not (opening := re.match(_OPENINGS[form], head)):
        return not head
    if "id" not in opening.groupdict():
        return True
    key = key_of(opening["id"])
    return any(key in (key_of(name), f"{key_of(name)}-1") for name in other_ids)
