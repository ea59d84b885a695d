"""The settings that belong to a model: its folder's weights.toml.

    version = 1
    [presets.NAME]   the search and the votes, where they differ from presets.py
    [kinds.KIND]     the weights for each kind of input
    [neural.KIND]    the same, beside a neural language model

A model without the file keeps the weights, terms and search of presets.py.
"""

import tomllib
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from latparse._files import open_output, read_text
from latparse.errors import InputError, ModelError, SettingsError
from latparse.pipeline.settings import Settings, check_all, named, resolve_over, toml_value

FILE, VERSION = "weights.toml", 1
_ADAPTED_SHARE = {"recurrent_weight": 0.6, "neural_weight": 0.4}  # the n-gram's, beside each

Tables = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Fitted:
    presets: Tables = field(default_factory=dict)
    kinds: Tables = field(default_factory=dict)
    neural: Tables = field(default_factory=dict)

    @staticmethod
    def load(folder: Path) -> "Fitted":
        path = folder / FILE
        if not path.exists():
            return Fitted()
        try:
            sections = tomllib.loads(read_text(path))
            if (version := sections.pop("version", None)) != VERSION:
                raise SettingsError(f"has version {version!r}; this latparse reads {VERSION}")
            for tables in sections.values():
                for values in tables.values():
                    check_all(values)
            return Fitted(**{s: {n: named(v) for n, v in t.items()} for s, t in sections.items()})
        except InputError as error:
            raise ModelError(str(error)) from error
        except (tomllib.TOMLDecodeError, SettingsError) as error:
            raise ModelError(f"{path}: {error}") from error
        except (TypeError, AttributeError, RecursionError) as error:
            raise ModelError(f"{path}: is not a model's weights ({error})") from error

    def save(self, folder: Path) -> None:
        lines = [f"version = {VERSION}"]
        for section, tables in asdict(self).items():
            for name, values in tables.items():
                lines += ["", f"[{section}.{name}]"]
                lines += [f"{setting} = {toml_value(value)}" for setting, value in values.items()]
        with open_output(folder / FILE) as stream:
            stream.write("\n".join(lines) + "\n")

    def trusting_the_ngram(self) -> "Fitted":
        """For a model whose n-gram alone has read the user's text, and so deserves more say."""

        def shifted(weights: dict[str, Any], network: str) -> dict[str, Any]:
            ngram = weights.get("text_lm_weight", 0.0)
            both = ngram + weights.get(network, 0.0)
            ngram = max(ngram, _ADAPTED_SHARE[network] * both)
            return weights | {"text_lm_weight": round(ngram, 3), network: round(both - ngram, 3)}

        kinds = {kind: shifted(one, "recurrent_weight") for kind, one in self.kinds.items()}
        neural = {kind: shifted(one, "neural_weight") for kind, one in self.neural.items()}
        return Fitted(self.presets, kinds, neural)

    def settings(self, given: dict[str, Any], kind: str) -> tuple[Settings, bool]:
        """The settings for one kind of input, and whether its weights are this model's."""
        plain = resolve_over(given)
        # These were fitted for the two stages, beside the lattice's own language model.
        if not plain.model_weights or plain.decoder != "two-stage" or plain.preset == "paper":
            return plain, False
        by_kind = self.neural if plain.neural_lm else self.kinds
        weights = by_kind.get(kind, {}) if plain.lm_weight else {}
        return resolve_over(given, self.presets.get(plain.preset, {}), weights), bool(weights)
