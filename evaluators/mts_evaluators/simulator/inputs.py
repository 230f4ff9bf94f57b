"""The user's files that are laid in each trial's folder."""

import os
import shutil
import stat
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath

from .errors import SimulatorError, suggestion
from .fingerprint import digest_of, digest_of_file
from .interface import Domain, Value
from .templates import Template, as_unix_text


@dataclass(frozen=True)
class Content:
    """A file held in memory. A supporting file is a template without placeholders."""

    template: Template
    mode: int


@dataclass(frozen=True)
class Inputs:
    """What goes where in a trial's folder. None stands for a subfolder."""

    entries: Mapping[PurePath, Content | Path | None]

    def lay_out(self, folder: Path, params: Mapping[str, Value]) -> None:
        for place, source in self.entries.items():
            target = folder / place
            (target if source is None else target.parent).mkdir(parents=True, exist_ok=True)
            if isinstance(source, Content):
                target.write_bytes(source.template.fill(params))
                target.chmod(source.mode)
            elif source is not None:
                # A copy, not a link: a simulator that writes to it must not reach other trials.
                shutil.copyfile(source, target)
                target.chmod(_mode(source))

    def in_memory(self) -> "Inputs":
        """The same inputs for a machine that cannot see the study's folder."""
        return Inputs(
            {
                place: _loaded(source) if isinstance(source, Path) else source
                for place, source in self.entries.items()
            }
        )

    def templates(self) -> Iterator[tuple[PurePath, Template]]:
        for place, source in self.entries.items():
            if isinstance(source, Content):
                yield place, source.template

    def fingerprint(self) -> dict[str, str]:
        """A digest of each file or folder at the top."""
        files: dict[str, dict[str, str]] = {}
        for place, source in self.entries.items():
            if isinstance(source, Path) and "__pycache__" not in place.parts:
                files.setdefault(place.parts[0], {})[str(place)] = digest_of_file(source)
        return {top: digest_of(below) for top, below in files.items()} | {
            str(place): digest_of([template.literals, [*map(str, template.placeholders)]])
            for place, template in self.templates()
        }

    def joined(self, other: "Inputs") -> "Inputs":
        return Inputs({**self.entries, **other.entries})

    def without(self, places: Collection[PurePath]) -> "Inputs":
        return Inputs({p: source for p, source in self.entries.items() if p not in places})


def gather(
    home: Path,
    files: Iterable[str],
    templates: Iterable[str],
    params: Mapping[str, Domain],
    stdin: Iterable[str] = (),
) -> Inputs:
    """Find the supporting files and read the templates, which may be among those files."""
    sources: dict[PurePath, Path] = {}
    for name in files:
        for place, path in _tree(place_of(name), _existing(home, name, "files")):
            _claim(sources, place, path)
    filled = {}
    for name, key in (
        dict.fromkeys(stdin, "stdin") | dict.fromkeys(templates, "templates")
    ).items():
        path = _existing(home, name, key)
        _claim(sources, place_of(name), path)
        filled[place_of(name)] = _template(path, params, f"template {name!r}")
    copied = {place: None if path.is_dir() else path for place, path in sources.items()}
    return Inputs({**copied, **filled})


def is_inside(name: str) -> bool:
    path = PurePath(os.path.normpath(name))
    return not path.is_absolute() and ".." not in path.parts


def place_of(name: str) -> PurePath:
    """A path below the study's folder keeps its subfolders; any other keeps its last part."""
    path = PurePath(os.path.normpath(name))
    return path if is_inside(name) else PurePath(path.name)


def _existing(home: Path, name: str, key: str) -> Path:
    path = home / name
    if not path.name or PurePath(os.path.normpath(name)).name == "..":
        raise SimulatorError(f"{key}: name the files or the folder in {name!r} themselves")
    if not os.path.exists(path):
        siblings = os.listdir(path.parent) if os.path.isdir(path.parent) else []
        hint = f"; {suggestion(path.name, sorted(siblings))}" if siblings else ""
        raise SimulatorError(f"{key}: there is no {name!r} in {home}{hint}")
    return path


def _tree(place: PurePath, path: Path) -> list[tuple[PurePath, Path]]:
    if not path.is_dir() and not (path.is_file() and os.access(path, os.R_OK)):
        raise SimulatorError(f"files: {path} is not a file that can be read")
    children = sorted(path.iterdir()) if path.is_dir() else []
    below = [entry for child in children for entry in _tree(place / child.name, child)]
    return [(place, path), *below]


def _claim(sources: dict[PurePath, Path], place: PurePath, path: Path) -> None:
    if not sources.setdefault(place, path).samefile(path):
        raise SimulatorError(f"{sources[place]} and {path} would both be copied to '{place}'")


def _template(path: Path, params: Mapping[str, Domain], where: str) -> Content:
    if not path.is_file():
        raise SimulatorError(f"{where} is not a file; list a folder under files")
    text = as_unix_text(path.read_bytes())
    return Content(Template.parse(text, params, where), _mode(path))


def _loaded(path: Path) -> Content:
    return Content(Template((path.read_bytes(),), ()), _mode(path))


def _mode(path: Path) -> int:
    return stat.S_IMODE(path.stat().st_mode) | stat.S_IWUSR
