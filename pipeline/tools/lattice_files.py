"""Write what a `latparse lattice` command makes of each lattice, to one file or a file each."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from latparse._files import FilePath, open_output
from latparse._guard import same_file, writes
from latparse.errors import InputError, SettingsError
from latparse.fst.inputs import FailedInput, ReadOptions, format_of, input_files, iter_lattices
from latparse.fst.lattice import Lattice
from latparse.pipeline.outputs.naming import file_for


class _KeepTheOlder(Exception):
    pass


@dataclass
class LatticeFiles:
    """`form` names the output's format, if it is one that is read: such a file may be rewritten."""

    reading: ReadOptions
    render: Callable[[Lattice], str]
    form: str | None = None
    failures: int = 0
    _warned: set[str] = field(default_factory=set)

    def to_file(self, inputs: Sequence[str], output: Path | None, one_a_file: bool) -> bool:
        """Returns whether it was written. An older file outlasts a run that gave nothing."""
        files = list(input_files(inputs))
        in_place = self._rewritten(output, files)
        with suppress(_KeepTheOlder), open_output(output) as stream:
            count = 0
            for path in files:
                before = self.failures
                for _, text in self._rendered(path):
                    if (count := count + 1) > 1 and one_a_file:
                        cause = "this format holds one lattice a file: give --output-dir"
                        raise SettingsError(cause)
                    stream.write(text)
                if path in in_place and self.failures > before:
                    self._report(InputError(path, "is left as it was, so that nothing is lost"))
                    raise _KeepTheOlder
            if count or not self.failures:
                return True
            raise _KeepTheOlder
        return False

    def to_folder(self, inputs: Sequence[str], folder: Path, extension: str) -> None:
        written: set[Path] = set()
        for source in list(input_files(inputs)):
            before, in_place = self.failures, None
            for name, text in self._rendered(source):
                path = file_for(name, folder, extension)
                if path in written:
                    self._report(InputError(path, "two lattices have this ID; the first is kept"))
                elif self._rewritten(path, [source]):
                    in_place = path, text  # once the file's other lattices are safe
                else:
                    _write(path, text)
                written.add(path)
            if in_place and self.failures == before:
                _write(*in_place)
            elif in_place:
                self._report(InputError(source, "is left as it was, so that nothing is lost"))

    def _rewritten(self, output: Path | None, files: Iterable[FilePath]) -> list[FilePath]:
        """Those of the files that the output is, and may replace."""
        same = [path for path in files if same_file(output, path) and str(path) != "-"]
        allowed = [
            path for path in same if self.form and format_of(path, self.reading) == self.form
        ]
        writes(output, may_rewrite=allowed)
        return allowed

    def _rendered(self, path: FilePath) -> Iterator[tuple[str, str]]:
        for item in iter_lattices(path, self.reading):
            if isinstance(item, FailedInput):
                self._report(item.error)
                continue
            for warning in item.warnings:
                if warning not in self._warned:
                    self._warned.add(warning)
                    print(f"latparse: {InputError(path, f'warning: {warning}')}", file=sys.stderr)
            try:
                yield item.name, self.render(item)
            except InputError as error:
                self._report(error)

    def _report(self, error: InputError) -> None:
        self.failures += 1
        print(f"latparse: {error}", file=sys.stderr)


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with open_output(path) as stream:
        stream.write(text)
