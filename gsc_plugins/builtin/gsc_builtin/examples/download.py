"""The examples' files: where they come from, and the cache that keeps them."""

import functools
import os
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

from gsc_core.errors import DataError, suggest


@functools.cache
def catalogue() -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "catalogue.toml").read_text(encoding="utf-8"))


def entry(name: str) -> dict[str, Any]:
    examples = catalogue()["examples"]
    if not isinstance(name, str) or name not in examples:
        raise DataError(f"There is no example {name!r}. {suggest(str(name), examples)}")
    return examples[name]


def cache() -> Path:
    import platformdirs

    folder = os.environ.get("GSC_DATA_DIR") or platformdirs.user_cache_dir("gsc")
    return Path(folder).expanduser().absolute()


def address(name: str) -> str:
    pinned = "https://raw.githubusercontent.com/{repository}/{commit}/basedata"
    base = os.environ.get("GSC_DATA_URL") or pinned.format(**catalogue())
    return f"{base.rstrip('/')}/{entry(name)['file']}"


def fetch(name: str) -> Path:
    """The example's file, from the cache if it is there and has the right checksum."""
    import pooch

    path, checksum = cache() / entry(name)["file"], entry(name)["sha256"]
    logger = pooch.get_logger()
    was_disabled, logger.disabled = logger.disabled, True
    try:
        pooch.retrieve(address(name), f"sha256:{checksum}", path.name, path.parent)
    except (OSError, ValueError) as error:
        damaged = " The copy that is there has another checksum." * path.exists()
        raise DataError(
            f"The example {name!r} cannot be downloaded: {_reason(error)}. Get {address(name)} in "
            f"another way, and save it as {path}.{damaged} To keep the examples in another folder, "
            "set GSC_DATA_DIR."
        ) from error
    finally:
        logger.disabled = was_disabled
    return path


def _reason(error: Exception) -> str:
    if not isinstance(error, OSError):
        return "what arrived has the wrong checksum" if "hash" in str(error) else str(error)
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code}"
    return f"{error.strerror} ({error.filename})" if error.filename else "there is no connection"


def example_at(path: Path) -> str | None:
    """The name of the example whose cached file this is."""
    for name, one in catalogue()["examples"].items():
        if path.name == one["file"] and path.absolute().parent == cache():
            return name
    return None
