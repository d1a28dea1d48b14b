"""The study file: a study's settings, the versions that ran it, and its inputs' checksums.

Its settings are the command's flags by name. Here they are plain values, and only paths are known
for what they are. `cli/study_keys.py` turns them into flags and back.
"""

import hashlib
import os
import tomllib
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gsc_builtin.examples.download import example_at, fetch
from gsc_builtin.reading.sources import paths_in
from gsc_core.errors import DataError, GSCWarning, listing

NAME = "study.toml"
FORMAT = 1
OWN_KEYS = ("format", "command", "example", "unrecorded", "versions", "checksums")
COMMANDS = ("fit", "demo")  # no others, so that a file from a stranger can only analyse tables
_HEADING = "# Repeat this study with `gsc run study.toml`. Paths are relative to this file.\n"
_PATH_WORD = "file="
_NO_PATHS = ("where", "option", "estimator_option", "solver_option")  # whose keys are not ours


@dataclass(frozen=True)
class StudyFile:
    """What a study file holds. Paths are as this process would open them.

    Attributes:
        unrecorded: what the study had that a file cannot hold. It cannot be run while there is any.
    """

    settings: dict[str, Any]
    command: str = "fit"
    unrecorded: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    checksums: dict[Path, str] = field(default_factory=dict)


def as_toml(study: StudyFile, versions: Mapping[str, str], folder: Path) -> bytes:
    """The file as it is to stand in this folder, with its inputs' checksums as they are now."""
    import tomli_w

    head: dict[str, Any] = {"format": FORMAT, "command": study.command}
    settings, sources = dict(study.settings), _listed(study.settings.get("file", []))
    if len(sources) == 1 and (example := example_at(Path(sources[0]))):
        head["example"] = example  # the cache lies elsewhere on another machine
        del settings["file"]
    inputs = _inputs(settings)
    piped = [f"{str(path)!r} was no regular file." for path in inputs if not path.is_file()]
    if unrecorded := [*study.unrecorded, *piped]:
        head["unrecorded"] = unrecorded
    sums = {_relative(path, folder): _checksum(path) for path in inputs if path.is_file()}
    content = head | _with_paths(settings, lambda path: _relative(Path(path), folder))
    content |= {"versions": dict(versions), "checksums": sums}
    return (_HEADING + tomli_w.dumps(content)).encode(errors="replace")


def read_study(path: str | os.PathLike[str]) -> StudyFile:
    """The file at this path, or the one in this folder."""
    path = Path(path).expanduser()
    path = path / NAME if path.is_dir() else path
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise DataError(f"The study {str(path)!r} cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        hint = " In a path, write / for each \\." * ("'\\'" in str(error) or "hex" in str(error))
        raise DataError(f"The study {str(path)!r} is not valid TOML: {error}.{hint}") from None
    version, command = content.pop("format", FORMAT), content.pop("command", "fit")
    if version != FORMAT:
        raise DataError(
            f"The study has format = {version!r}, and this release reads format {FORMAT}. "
            "If a later release wrote it, upgrade gsc."
        )
    if command not in COMMANDS:
        raise DataError(f"A study's command is 'fit' or 'demo', not {command!r}.")
    if unrecorded := content.pop("unrecorded", None):
        raise DataError(
            f"The study is not complete. {' '.join(map(str, _listed(unrecorded)))} Put that right "
            f"in {str(path)!r}, and delete its key 'unrecorded'."
        )
    versions, sums = _texts(content, "versions"), _texts(content, "checksums")
    checksums = {_joined(path.parent, name): checksum for name, checksum in sums.items()}
    settings = _with_paths(content, lambda name: str(_joined(path.parent, name)))
    if "example" in settings:
        if "file" in settings:
            raise DataError("The study has both a file and an example. Leave out one.")
        settings["file"] = str(fetch(settings.pop("example")))
    return StudyFile(settings, command, versions=versions, checksums=checksums)


def warn_of_changes(study: StudyFile, settings: Mapping[str, Any]) -> None:
    """Compare the inputs that these settings read with those that the study recorded."""
    if not study.checksums:
        return
    before = {path.resolve(): checksum for path, checksum in study.checksums.items()}
    now = {path.resolve(): path for path in _inputs(settings) if not example_at(path)}
    for words, paths in {
        "changed": [now[at] for at in now if at in before and _checksum(at) != before[at]],
        "been added": [now[at] for at in now if at not in before],
        "gone": [path for path in study.checksums if not path.exists()],
    }.items():
        if paths:
            names = listing(repr(str(path)) for path in paths)
            these = "this input has" if len(paths) == 1 else "these inputs have"
            warnings.warn(
                f"Since the study was written, {these} {words}: {names}. Its results may differ.",
                GSCWarning,
                stacklevel=2,
            )


def _texts(content: dict[str, Any], key: str) -> dict[str, str]:
    table = content.pop(key, {})
    if not isinstance(table, dict):
        raise DataError(f"In the study, {key} must be a table, not {table!r}.")
    # In TOML, a key that is added at the end of the file falls into the last table.
    for name, value in table.items():
        if not isinstance(value, str) or (key == "checksums" and not value.startswith("sha256:")):
            raise DataError(
                f"In the study, {name} = {value!r} stands under [{key}]. If it is a setting, move "
                "it above the first line in brackets."
            )
    return table


def _with_paths(value: Any, change: Callable[[str], str], is_path: bool = False) -> Any:
    """The settings with each path changed: the key `file`, and a covariate's word file=PATH."""
    if isinstance(value, dict):
        return {
            key: one if key in _NO_PATHS else _with_paths(one, change, key == "file")
            for key, one in value.items()
        }
    if isinstance(value, list):
        return [_with_paths(one, change, is_path) for one in value]
    if isinstance(value, str) and is_path:
        return change(value)
    if isinstance(value, str) and value.startswith(_PATH_WORD):
        return _PATH_WORD + change(value.removeprefix(_PATH_WORD))
    return value


def _inputs(settings: Mapping[str, Any]) -> list[Path]:
    """The files that these settings read. One that is not there is the reader's to report."""
    found: list[Path] = []

    def collect(name: str) -> str:
        with suppress(DataError):
            found.extend(paths_in([name]))
        return name

    _with_paths(dict(settings), collect)
    return list(dict.fromkeys(found))


def _relative(path: Path, folder: Path) -> str:
    """Links are kept where the path still leads through them to the same file."""
    path = path.expanduser().absolute()
    try:
        name = os.path.relpath(path, folder)
        if (folder.resolve() / name).resolve() != path.resolve():
            name = os.path.relpath(path.resolve(), folder.resolve())
    except ValueError:  # Windows has no path from one drive to another
        return path.as_posix()
    name = Path(name).as_posix()
    return f"./{name}" if name.startswith("~") else name


def _joined(folder: Path, name: str) -> Path:
    path = folder / os.path.expanduser(name)
    plain = Path(os.path.normpath(path))
    return plain if plain.resolve() == path.resolve() else path


def _checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return f"sha256:{hashlib.file_digest(stream, 'sha256').hexdigest()}"


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
