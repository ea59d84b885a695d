"""CTC matrices as an input format: NumPy's .npy and .npz, and safetensors. Nothing is unpickled."""

import io
import math
import re
import tokenize
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from latparse._later import later
from latparse.errors import Malformed, SettingsError
from latparse.fst.ctc.vocabulary import FILES, Tokens, read_tokens
from latparse.fst.lattice import Lattice
from latparse.fst.reading.head import Head
from latparse.fst.reading.source import Member, Source
from latparse.fst.reading.symbols import load_once

_NPY = b"\x93NUMPY"
_ZIP_OF_ARRAYS = re.compile(rb"PK\x03\x04.{26}[^\0]{0,300}?(\.npy|/data\.pkl)", re.DOTALL)
_SAFETENSORS = re.compile(rb".{4}\0{4}\{\s*\"", re.DOTALL)
_FLOATS = {"F16": "<f2", "F32": "<f4", "F64": "<f8"}
_DAMAGED = "the array is truncated or damaged"
_NO_PICKLE = "which could run code and is never loaded: save the floats with numpy.save"

_Arrays = dict[str, Callable[[], np.ndarray]]


def recognizes(head: Head) -> bool:
    data = head.data
    is_pickle = data.startswith(b"\x80") and str(head.path).endswith((".npy", ".npz"))
    return is_pickle or bool(
        data.startswith(_NPY) or _ZIP_OF_ARRAYS.match(data) or _SAFETENSORS.match(data)
    )


def members(source: Source) -> Iterator[Member]:
    """A file's one matrix takes the file's ID; each of several takes its key."""
    data, most = source.rest(), source.options.limits.max_bytes
    if data.startswith(b"\x80") and not _SAFETENSORS.match(data):
        raise Malformed(f"is a Python pickle, {_NO_PICKLE}")
    if data.startswith(b"PK\3\4"):
        arrays = _npz(data, most)
    elif _SAFETENSORS.match(data):
        arrays = _safetensors(data)
    else:
        arrays = {source.name: partial(_npy, io.BytesIO(data), most)}
    for key, load in arrays.items():
        name = key if len(arrays) > 1 else source.name
        yield Member(name, partial(_lattice, load, name, source))


def _lattice(load: Callable[[], np.ndarray], name: str, source: Source) -> Lattice:
    matrix, vocab = load(), source.options.vocab or _tokens_beside(source)
    lattice: Lattice = later("fst.ctc.reading.searched")(matrix, vocab, name, source.options)
    return lattice


def _tokens_beside(source: Source) -> dict[int, str]:
    folder = Path(source.path).absolute().parent
    for path in (place / name for place in (folder, folder.parent) for name in FILES):
        if path.is_file():
            try:
                tokens: Tokens = load_once(
                    read_tokens, path, "its vocabulary", source.options.limits
                )
            except SettingsError as error:  # other folders may have sound ones
                raise Malformed(str(error)) from error
            return {at: token for at, token in enumerate(tokens) if token is not None}
    raise Malformed("a CTC matrix needs its vocabulary: put vocab.json beside it, or give --vocab")


def _npy(stream: IO[bytes], most: int) -> np.ndarray:
    shape, by_column, dtype = _header(stream)
    if dtype.hasobject:
        raise Malformed(f"holds pickled Python objects, {_NO_PICKLE}")
    if (size := math.prod(shape) * dtype.itemsize) > most:
        raise Malformed(f"holds or claims over {most:,} bytes; raise --max-bytes")
    try:
        return np.frombuffer(stream.read(size), dtype).reshape(shape, order="CF"[by_column])  # type: ignore[call-overload]
    except (ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise Malformed(_DAMAGED) from error


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    npy = np.lib.format
    try:
        first = npy.read_magic(stream) == (1, 0)
        return (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)
    except (ValueError, SyntaxError, TypeError, EOFError, tokenize.TokenError, zlib.error) as error:
        raise Malformed(f"{_DAMAGED}, or not NumPy's") from error


def _npz(data: bytes, most: int) -> _Arrays:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if any(name.endswith("/data.pkl") for name in archive.namelist()):
            raise Malformed(f"is PyTorch's pickle, {_NO_PICKLE}")
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        # Lengths and the like may lie beside the matrices.
        names = [name for name in names if len(_header(archive.open(name))[0]) > 1] or names
    except (zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise Malformed("the archive is truncated or damaged") from error

    def load(name: str) -> np.ndarray:
        return _npy(archive.open(name), most)

    return {name.removesuffix(".npy"): partial(load, name) for name in names}


def _safetensors(data: bytes) -> _Arrays:
    import safetensors

    try:
        tensors = dict(sorted(safetensors.deserialize(data), key=lambda pair: pair[0]))
    except safetensors.SafetensorError as error:
        raise Malformed(_DAMAGED) from error
    matrices = {key: tensor for key, tensor in tensors.items() if len(tensor["shape"]) > 1}
    return {key: partial(_tensor, tensor) for key, tensor in (matrices or tensors).items()}


def _tensor(tensor: dict[str, Any]) -> np.ndarray:
    kind, data = tensor["dtype"], tensor["data"]
    if kind == "BF16":  # the upper half of a float32
        values = (np.frombuffer(data, "<u2").astype("<u4") << 16).view("<f4")
    elif kind in _FLOATS:
        values = np.frombuffer(data, _FLOATS[kind])
    else:
        raise Malformed(f"a CTC matrix holds floats of 16, 32 or 64 bits, but this holds {kind}")
    return values.reshape(tensor["shape"])
