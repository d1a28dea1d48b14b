"""Writing files so that a failure leaves the earlier ones whole."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from gsc_core.errors import DataError


def check_target(path: str | os.PathLike[str], folder: bool = False) -> Path:
    """Refuse, before any long work, a path that cannot be written."""
    target = Path(path).expanduser()
    if target.exists() and not (target.is_dir() if folder else target.is_file()):
        kind = "a folder" if folder else "an ordinary file"
        raise DataError(f"{str(target)!r} is not {kind}. Choose another name.")
    parent = next(one for one in target.absolute().parents or [target] if one.exists())
    if not parent.is_dir():
        raise DataError(f"{str(parent)!r} is not a folder, so {str(target)!r} cannot be written.")
    return target


def publish(contents: Mapping[Path, bytes], stale: Iterable[Path] = ()) -> None:
    """Write all the files and remove the `stale` ones, or change nothing."""
    tag = secrets.token_hex(4)
    targets = {check_target(path).resolve(): content for path, content in contents.items()}
    staged = {path: path.with_name(f".{path.name}.{tag}.new") for path in targets}
    kept = {path: path.with_name(f".{path.name}.{tag}.old") for path in targets if path.exists()}
    replaced = []
    try:
        for path, content in targets.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path].write_bytes(content)
            if path in kept:
                shutil.copy2(path, kept[path])
                shutil.copymode(path, staged[path])
        for path in targets:
            os.replace(staged[path], path)
            replaced.append(path)
        for path in filter(Path.exists, stale):  # set aside first, since one may be locked
            kept[path] = path.with_name(f".{path.name}.{tag}.old")
            os.replace(path, kept[path])
            replaced.append(path)
    except BaseException as error:
        for done in replaced:
            if done in kept:
                shutil.move(kept[done], done)
            else:
                done.unlink()
        if isinstance(error, OSError):
            reason = error.strerror or error
            action = "written" if path in targets else "removed"
            raise DataError(f"{str(path)!r} cannot be {action}: {reason}.") from error
        raise
    finally:
        for spare in (*staged.values(), *kept.values()):
            with contextlib.suppress(OSError):
                spare.unlink()
