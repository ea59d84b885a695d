"""Every setting of a parse. Later sources win: the preset, the model, a file, the call."""

import difflib
import json
import math
import numbers
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any, cast

from latparse._files import FilePath, read_text
from latparse.errors import InputError, SettingsError
from latparse.pipeline.presets import DECODERS, NEURAL_WEIGHTS, NEURAL_WIDTHS, PRESETS

SETTINGS_VERSION = 2
KINDS = ("lm", "posteriors", "acoustic", "total", "ranks", "ctc", "whisper")  # of input
FITTED_TERMS = ("text_lm", "recurrent", "rarity", "letters", "first_choice", "consensus")
MODEL_PARTS = ("bilexical", "head-words", "distance", "frames")
_CHOICES = {
    "preset": tuple(PRESETS),
    "decoder": tuple(DECODERS),
    "input_kind": ("auto", *KINDS),
    "grammar": ("sharp", "paper"),
    "figure_of_merit": ("guided", "bitag", "inside"),
    "without": ("nothing", *MODEL_PARTS),
}
_MAY_BE_NEGATIVE = ("word_bonus", "length_bonus")
_MAY_BE_ZERO = ("latent_grammars", "nbest", "attention_shifts")
_MAY_BE_INFINITE = ("overparse", "beam", "threshold", "pause", "limit")  # by the name's last word
_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}
_SINCE_VERSION_2 = (*(f"{term}_weight" for term in FITTED_TERMS), "model_weights", "input_kind")
_LARGEST = 1_000_000
_LONGEST_SENTENCE = 200  # a longer one could have a tree too deep to print and read back


@dataclass(frozen=True)
class Settings:
    """docs/settings.md explains each. Beams and thresholds are in natural logs."""

    preset: str = "default"
    decoder: str = "two-stage"
    k: int = 1

    # Scores
    parser_weight: float = 0.5
    lm_weight: float = 1.0
    word_bonus: float = -1.2
    head_driven_weight: float = 0.6
    latent_weight: float = 0.4
    ngram_weight: float = 0.0
    lm_discount: float = 0.45
    neural_lm: str = ""
    neural_weight: float = 1.65
    neural_margin: float = 0.0  # strings that may end this near the best are scored whole too
    neural_if_in_doubt: bool = False  # leave the term out where it could not change the words
    device: str = "cpu"  # where pretrained models run

    # The lattice
    lattice_beam: float = 6.0
    max_states: int = 400
    determinize: bool = True
    nbest: int = 0  # above 0, only this many of the first pass's best strings are parsed
    strings: int = 20  # how many word strings the decoder hands on to be rescored
    first_pass_strings: int = 1  # how many of the first pass's best join them in any case
    max_words: int = 100
    max_lattice_words: int = 45
    pause: float = math.inf

    # Stage 1
    grammar: str = "sharp"
    figure_of_merit: str = "guided"
    guide_threshold: float = 8.0
    lattice_guide_weight: float = 0.5
    lattice_guide_threshold: float = 10.0
    length_bonus: float = 0.8
    overparse: float = 8.0
    merit_beam: float = 8.0
    max_pops: int = 100_000
    prune_threshold: float = 12.0
    latent_grammars: int = 3
    string_grammars: int = 2
    coarse_threshold: float = 8.0
    fine_threshold: float = 6.0
    forest_threshold: float = 8.0
    max_local_trees: int = 10_000

    # Stage 2
    vote_weight: float = 1.2
    latent_vote_weight: float = 1.0
    guide_vote_weight: float = 0.25
    encoder_vote_weight: float = 0.0
    vote_limit: float = math.inf
    encoder: str = ""  # its folder or name, if not the name that the model gives
    max_heads: int = 8
    head_beam: float = 10.0
    without: str = "nothing"  # a part of Model II to leave out

    # The other decoders; 0 leaves each its own default
    decoder_beam: float = 0.0

    # Conversation
    segment: bool = False
    edits: bool = False
    reranker: str = ""

    # Off, unless a model's weights.toml turns them on: see fitted.py.
    text_lm_weight: float = 0.0
    recurrent_weight: float = 0.0
    rarity_weight: float = 0.0
    letters_weight: float = 0.0
    first_choice_weight: float = 0.0
    consensus_weight: float = 0.0
    attention_shifts: int = 0
    rival_beam: float = 0.0
    model_weights: bool = True
    input_kind: str = "auto"

    def __post_init__(self) -> None:
        for field in fields(self):
            _check(field.name, getattr(self, field.name), type(field.default))

    @property
    def weights(self) -> dict[str, float]:
        """The weight of each log probability inside the parser's bracket."""
        alone = {"pcfg": 1.0, "incremental": 1.0, "reranker": 1.0, "tree": self.head_driven_weight}
        mixed = ("head_driven", "latent", "ngram", "neural", *FITTED_TERMS)
        # The parser does some of the lattice's language model's work, but never more than all.
        alone["lm_discount"] = -self.lm_weight * min(
            self.lm_discount, 1 / (self.parser_weight or 1)
        )
        return alone | {name: getattr(self, f"{name}_weight") for name in mixed}


def given_settings(config: FilePath | None, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """What the user chose, without the preset's values. A keyword of None counts as not given."""
    stated = read_config(config) if config is not None else {}
    return stated | named({name: value for name, value in keywords.items() if value is not None})


def resolve(config: FilePath | None = None, **keywords: Any) -> Settings:
    """As for a model that has no settings of its own."""
    return resolve_over(given_settings(config, keywords))


def resolve_over(
    chosen: Mapping[str, Any], search: Mapping[str, Any] = {}, weights: Mapping[str, Any] = {}
) -> Settings:
    """A model's `search` and `weights` come between the preset and what the user has `chosen`."""
    preset = chosen.get("preset", "default")
    _check("preset", preset, str)
    decoder = chosen.get("decoder", "two-stage")
    _check("decoder", decoder, str)
    usual = {**PRESETS[preset], **DECODERS[decoder], **search}
    if chosen.get("neural_lm", usual.get("neural_lm")):
        usual |= NEURAL_WEIGHTS
        # A model's own search for such a preset is wide enough already.
        for name, width in () if "neural_lm" in search else NEURAL_WIDTHS.items():
            usual[name] = max(width, usual.get(name, getattr(Settings, name)))
    if "overparse" in chosen:  # as in the paper, the multiplier alone then says when to stop
        usual["merit_beam"] = math.inf
    return Settings(**{**usual, **weights, **chosen})


def read_config(path: FilePath) -> dict[str, Any]:
    """A TOML file of settings, as `latparse tune` writes them."""
    try:
        values = tomllib.loads(read_text(path))
        version = values.pop("version", None)
        values = named(values)
        version = _unstated_version(values) if version is None else version
        if type(version) is not int:
            raise SettingsError(f"version must be a whole number without quotes, not {version!r}")
        if not 1 <= version <= SETTINGS_VERSION:
            raise SettingsError(
                f"has version {version!r}; this latparse reads 1 to {SETTINGS_VERSION}"
            )
        check_all(values)
    except InputError as error:
        raise SettingsError(str(error)) from error
    except RecursionError as error:
        raise SettingsError(f"{path}: the TOML nests too deep") from error
    except ValueError as error:  # ours, TOML's, or Python's for a number of thousands of digits
        raise SettingsError(f"{path}: {error}") from error
    return {"model_weights": False} | values if version == 1 else values


def _unstated_version(values: Mapping[str, Any]) -> int:
    """Weights that were chosen for version 1's terms would be wrong beside any further ones."""
    weighs = any(name.endswith(("_weight", "word_bonus", "lm_discount")) for name in values)
    return 1 if weighs and values.keys().isdisjoint(_SINCE_VERSION_2) else SETTINGS_VERSION


def named(values: Mapping[str, Any]) -> dict[str, Any]:
    """With each name as Settings spells it."""
    known = [field.name for field in fields(Settings)]
    spelled = {name.replace("-", "_"): value for name, value in values.items()}
    for name in spelled.keys() - known:
        close = difflib.get_close_matches(name, known, 1)
        hint = f"did you mean {close[0]}?" if close else "docs/settings.md lists them"
        raise SettingsError(f"there is no setting {name!r}; {hint}")
    return spelled


def setting_value(name: str, text: str) -> tuple[str, Any]:
    """A setting's name as Settings spells it, and the typed value for which `text` stands."""
    (name,) = named({name.strip(): text})
    kind = type(getattr(Settings, name))
    value: Any = text.strip()
    with suppress(KeyError, ValueError):  # Settings refuses the text, saying what it should be
        value = _TRUTH[value.lower()] if kind is bool else kind(value)
    check_all({name: value})
    return name, value


def toml_value(value: Any) -> str:
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(value)


def check_all(values: Mapping[str, Any]) -> None:
    for name, value in named(values).items():
        _check(name, value, type(getattr(Settings, name)))


def _check(name: str, value: Any, kind: type) -> None:
    def refuse(wanted: str) -> SettingsError:
        return SettingsError(f"{name.replace('_', '-')} must be {wanted}, not {value!r}")

    if kind in (str, bool):
        if not isinstance(value, kind):
            raise refuse("text" if kind is str else "true or false")
        if value not in _CHOICES.get(name, [value]):
            raise refuse("one of " + ", ".join(_CHOICES[name]))
        return
    is_number = type(value) is kind or (
        type(value) is not bool
        and isinstance(value, numbers.Integral if kind is int else numbers.Real)
    )
    if not is_number:
        raise refuse("a whole number" if kind is int else "a number")
    if value == math.inf and name.endswith(_MAY_BE_INFINITE):
        return
    least = 1 if name == "overparse" or (kind is int and name not in _MAY_BE_ZERO) else 0
    least = -_LARGEST if name in _MAY_BE_NEGATIVE else least
    most = _LONGEST_SENTENCE if name.endswith("_words") else _LARGEST
    if not least <= cast(float, value) <= most:
        raise refuse(f"between {least:,} and {most:,}")
