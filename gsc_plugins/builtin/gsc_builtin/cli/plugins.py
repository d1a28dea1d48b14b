"""`gsc plugins`. It reads metadata only, so no plugin can break it."""

import json
from argparse import Namespace

from gsc_core.registry import COMMANDS, ESTIMATORS, READERS, SOLVERS, SPACES


def run(args: Namespace) -> None:
    registries = SPACES, SOLVERS, READERS, ESTIMATORS, COMMANDS
    found = {f"{registry.kind}s": registry.entries() for registry in registries}
    if args.json:
        fields = ("name", "distribution", "version")
        listed = {
            kind: [{field: getattr(entry, field) for field in fields} for entry in entries]
            for kind, entries in found.items()
        }
        print(json.dumps({"format": 1} | listed, indent=2))
        return
    width = max(len(entry.name) for entries in found.values() for entry in entries)
    for kind, entries in found.items():
        print(f"{kind.capitalize()}:")
        names = [entry.name for entry in entries]
        for entry in entries:
            clash = "  (claimed twice: uninstall one)" * (names.count(entry.name) > 1)
            print(f"  {entry.name:{width}}  {entry.distribution} {entry.version or ''}{clash}")
