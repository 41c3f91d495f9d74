"""Finds catalogue kinds through the entry-point group that any package may add to."""

from importlib.metadata import EntryPoint, entry_points

from ubsolver._basics.errors import InputError, suggest
from ubsolver._model.problem import Kind

GROUP = "ubsolver.kinds"


def installed_kinds() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in sorted(entry_points(group=GROUP), key=lambda e: e.name)}


def find_kind(name: object) -> type[Kind]:
    known = installed_kinds()
    if not isinstance(name, str) or name not in known:
        raise InputError(f'unknown kind "{name}". {suggest(name, known)}')
    sources = sorted({entry.value for entry in entry_points(group=GROUP, name=name)})
    if len(sources) > 1:
        raise InputError(f'kind "{name}" is offered by both {" and ".join(sources)}. Remove one.')
    try:
        kind = known[name].load()
    except Exception as error:
        raise InputError(f'kind "{name}" cannot be loaded from {sources[0]}: {error}') from error
    if not (isinstance(kind, type) and issubclass(kind, Kind)):
        raise InputError(f'kind "{name}" points to {sources[0]}, which is no ubsolver.Kind.')
    return kind
