"""A CTC model's output, checked against its vocabulary and made into log probabilities."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from latparse.errors import Malformed
from latparse.fst.ctc.vocabulary import Symbol, Tokens, fitted, symbols_of

_LEAST_LOG_PROB = -80.0  # so that some path always survives


class Emissions(NamedTuple):
    log_probs: NDArray[np.float32]  # frames by symbols
    symbols: tuple[Symbol, ...]


def emissions(array: Any, tokens: Tokens, blank: int | str | None = None) -> Emissions:
    """From logits, log probabilities or probabilities, in an array or a tensor."""
    matrix = _floats(array)
    if matrix.ndim == 3 and 1 in matrix.shape[:2]:
        matrix = matrix[0] if len(matrix) == 1 else matrix[:, 0]
    if matrix.ndim != 2:
        raise Malformed(f"a CTC matrix is frames by symbols, but this has the shape {matrix.shape}")
    if matrix.size >= 1 << 31:
        raise Malformed("the matrix has over two billion scores: cut the recording into parts")
    frames, columns = matrix.shape
    tops = matrix.max(axis=1, keepdims=True, initial=-np.inf)
    likeliest = matrix.argmax(axis=1) if columns else np.zeros(0)
    own = fitted(tokens, columns, (likeliest == 0).sum() > (likeliest == columns - 1).sum())
    if own is None or (frames == columns and _is_normal(matrix.T) and not _is_normal(matrix)):
        if fitted(tokens, frames, False):
            cause = "it is transposed: a row must be a frame, and a column a symbol"
            raise Malformed(f"the matrix is {frames} by {columns}, so {cause}")
        cause = f"the matrix has {columns} columns, but the vocabulary has {len(tokens)} tokens"
        raise Malformed(f"{cause}: is it this model's?")
    if not np.isfinite(tops).all():
        frame = int(np.isfinite(tops).argmin())
        what = "NaN" if np.isnan(tops[frame]).any() else "an infinite score"
        raise Malformed(f"the matrix holds {what}, first in frame {frame}: did the model overflow?")
    if frames and matrix.min() >= 0 and np.allclose(matrix.sum(axis=1), 1, atol=0.02):
        matrix, tops = np.log(np.maximum(matrix, 1e-37)), np.log(tops)
    with np.errstate(over="ignore"):
        logs = np.maximum(matrix - tops, _LEAST_LOG_PROB, order="C")
    logs -= np.log(np.exp(logs).sum(axis=1, keepdims=True))
    return Emissions(logs, symbols_of(own, blank))


def _floats(array: Any) -> NDArray[np.float32]:
    if hasattr(array, "detach"):  # torch's: numpy has no bfloat16, and cannot read a GPU
        array = array.detach().cpu()
        array = array.float() if array.is_floating_point() else array
    try:
        matrix = np.asarray(array)
    except ValueError as error:
        raise Malformed(
            "a CTC matrix is frames by symbols, but its rows differ in length"
        ) from error
    if "float" not in matrix.dtype.name:
        raise Malformed(f"a CTC matrix holds floats, but this holds {matrix.dtype.name}")
    with np.errstate(over="ignore"):
        return matrix.astype(np.float32, copy=False)


def _is_normal(logs: NDArray[np.float32]) -> bool:
    return bool(np.allclose(np.exp(np.minimum(logs, 1)).sum(axis=1), 1, atol=0.02))
