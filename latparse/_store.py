"""A model is a folder of parts. A part is one safetensors file: arrays, plus JSON in its header.

Each part carries its format version and a checksum, so that native code never sees damaged tables.
"""

import json
import mmap
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from latparse._files import replacing
from latparse._guard import reads
from latparse.errors import ModelError

FORMAT_VERSION = 1
BUNDLED_MODEL = Path(__file__).parent / "model"

_TYPES = {"U8": "u1", "U32": "<u4", "U64": "<u8", "F32": "<f4"}
_LARGEST_MAPPED_HEADER = 1 << 20


@dataclass(frozen=True)
class Part:
    arrays: dict[str, np.ndarray]
    facts: dict[str, Any] = field(default_factory=dict)


def part_path(folder: Path, name: str) -> Path:
    return folder / f"{name}.safetensors"


def save_part(folder: Path, name: str, part: Part) -> str:
    """Returns the part's checksum."""
    arrays = {key: np.ascontiguousarray(array) for key, array in part.arrays.items()}
    facts = json.dumps(part.facts, ensure_ascii=False, separators=(",", ":"))
    # One header entry, since safetensors writes several in no fixed order.
    checksum = _checksum(arrays, facts)
    header = {"latparse": f"{FORMAT_VERSION} {checksum} {facts}"}
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(part_path(folder, name)) as scratch:
        scratch.write_bytes(save(arrays, header))
    return checksum


def load_part(folder: Path, name: str, expected_checksum: str | None = None) -> Part:
    path = part_path(folder, name)
    if not path.is_file():
        raise ModelError(f"{path}: this part of the model is missing; `latparse train` makes it")
    reads(path)
    try:
        with safe_open(path, framework="np") as file:
            version, rest = (file.metadata() or {}).get("latparse", "").split(" ", 1)
            check_version(path, int(version))
            checksum, facts = rest.split(" ", 1)
            arrays = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118
    except (SafetensorError, OSError, ValueError, TypeError) as error:
        raise ModelError(f"{path}: truncated, damaged or not a latparse model ({error})") from error
    if checksum != _checksum(arrays, facts):
        raise ModelError(f"{path}: damaged: its checksum does not match its content")
    if expected_checksum not in (None, checksum):
        raise ModelError(f"{path}: belongs to another model than the parts beside it")
    return Part(arrays, json.loads(facts))


def map_part(path: Path) -> tuple[Part, str]:
    """A large part as views of its file, with its checksum, which is not compared."""
    try:
        with path.open("rb") as file:
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        data = 8 + int.from_bytes(mapped[:8], "little")
        header = json.loads(mapped[8 : min(data, _LARGEST_MAPPED_HEADER)])
        version, checksum, facts = header.pop("__metadata__")["latparse"].split(" ", 2)
        check_version(path, int(version))
        arrays = {}
        for key, tensor in header.items():
            (start, _), (size,) = tensor["data_offsets"], tensor["shape"]
            view = np.frombuffer(mapped, _TYPES[tensor["dtype"]], size, data + start)
            arrays[key] = np.require(view, requirements="A")
        return Part(arrays, json.loads(facts)), checksum
    except OSError as error:
        raise ModelError(f"{path}: cannot be read: {error.strerror}") from error
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise ModelError(f"{path}: truncated, damaged or not a latparse model ({error})") from error


def check_version(path: Path, version: int, newest: int = FORMAT_VERSION) -> None:
    if version > newest:
        raise ModelError(
            f"{path}: has format version {version}, newer than the {newest} that this "
            "latparse reads; upgrade latparse"
        )


def _checksum(arrays: dict[str, np.ndarray], facts: str) -> str:
    value = zlib.crc32(facts.encode())
    for key, array in sorted(arrays.items()):
        value = zlib.crc32(f"{key} {array.dtype} {array.shape}".encode(), value)
        value = zlib.crc32(array.reshape(-1).view(np.uint8).data, value)
    return f"{value:08x}"
