import numpy as np

class Grammar:
    def __init__(
        self,
        kinds: np.ndarray,
        plain: np.ndarray,
        num_words: int,
        chains: dict[str, list[dict[str, np.ndarray]]],
        exponents: np.ndarray,
        /,
    ) -> None: ...

class Prefix:
    def __init__(self, grammar: Grammar, beam: float, /) -> None: ...
    def extend(self, word: int, lexical: np.ndarray, /) -> tuple[float, float]: ...
    def end_log_prob(self) -> float: ...
    def forecast(self, least: float, /) -> tuple[np.ndarray, np.ndarray]: ...
    @property
    def was_cut_short(self) -> bool: ...

def parse(
    grammar: Grammar,
    num_states: int,
    arrays: dict[str, np.ndarray],
    k: int,
    beam: float,
    budget: int,
    distinct_words: bool,
    /,
) -> tuple[list[tuple[list[int], list[int], float]], bool, list[int], list[int]]: ...
def replay(
    steps: np.ndarray, words: np.ndarray, kinds: np.ndarray, /
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
