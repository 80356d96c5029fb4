"""Finding plugins. Each loads on its own, so that one plugin's fault never costs another."""

import functools
import sys
import types
from collections import defaultdict
from collections.abc import Callable, Iterable
from importlib import metadata
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import pluggy

from tierstock.contract import hooks
from tierstock.contract.policy import Bound, Policy, RationingScheme, node_fields
from tierstock.errors import InputError, TierstockError, explain_with_place, suggest

Provided: TypeAlias = type[Policy] | type[Bound] | RationingScheme
Plugin: TypeAlias = Provided | types.ModuleType | str | Path
"""A policy or bound class, a rationing scheme, a module with hooks, or the path of a Python file."""

POLICY, BOUND, SCHEME = "policy", "bound", "rationing scheme"
_HOOKS = {"register_policies": POLICY, "register_bounds": BOUND, "register_rationing_schemes": SCHEME}


@attrs.frozen
class Entry:
    """One thing that a plugin provides, and the package or file that it comes from."""

    kind: str
    name: str
    provided: Any
    package: str


@attrs.frozen
class Registry:
    """The usable policies, bounds and schemes. A name that two plugins claim belongs to neither."""

    entries: tuple[Entry, ...]
    faults: tuple[str, ...]
    clashes: dict[tuple[str, str], str]

    def names(self, kind: str) -> list[str]:
        return [entry.name for entry in self.entries if entry.kind == kind]

    def all(self, kind: str) -> list[Any]:
        return [entry.provided for entry in self.entries if entry.kind == kind]

    def find(self, kind: str, name: str) -> Any:
        """What is registered under the name, or an InputError that says why nothing is."""
        for entry in self.entries:
            if (entry.kind, entry.name) == (kind, name):
                return entry.provided
        if (kind, name) in self.clashes:
            raise InputError(self.clashes[kind, name])
        broken = "".join(
            f" (note that {fault})" for fault in self.faults if fault not in self.clashes.values()
        )
        raise InputError(f"there is no {kind} {name!r}; {suggest(name, self.names(kind))}{broken}")

    def credit(self, kind: str, name: str) -> str:
        """Words that name a plugin in a message about its fault."""
        packages = [entry.package for entry in self.entries if (entry.kind, entry.name) == (kind, name)]
        return f"{kind} {name!r}" + "".join(f" from {package}" for package in packages)


def load_registry(plugins: Iterable[Plugin] = ()) -> Registry:
    """The installed plugins, together with those given."""
    installed, faults = _installed()
    entries, notes = list(installed), list(faults)
    for plugin in dict.fromkeys(
        Path(each).resolve() if isinstance(each, str | Path) else each for each in plugins
    ):
        if isinstance(plugin, Path):
            found, fault = _contained(plugin.name, functools.partial(_run_file, plugin, _read_file(plugin)))
        elif isinstance(plugin, types.ModuleType):
            found, fault = _contained(plugin.__name__, functools.partial(_same, plugin))
        else:
            found, fault = [_entry(plugin, "this program")], []
        entries += found
        notes += fault
    return _settle_names(entries, notes)


def _same(module: types.ModuleType) -> types.ModuleType:
    return module


def _settle_names(entries: list[Entry], faults: list[str]) -> Registry:
    claims: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry in entries:
        if all(entry.provided is not other.provided for other in claims[entry.kind, entry.name]):
            claims[entry.kind, entry.name].append(entry)
    clashes = {
        (kind, name): f"the {kind} name {name!r} is claimed by {' and by '.join(e.package for e in rivals)}, "
        "so none of them is used; rename or remove one"
        for (kind, name), rivals in claims.items()
        if len(rivals) > 1
    }
    usable = tuple(rivals[0] for _, rivals in sorted(claims.items()) if len(rivals) == 1)
    return Registry(usable, (*faults, *clashes.values()), clashes)


@functools.cache
def _installed() -> tuple[tuple[Entry, ...], tuple[str, ...]]:
    entries: list[Entry] = []
    faults: list[str] = []
    package_name = functools.cache(lambda dist: dist.name)  # each look-up parses the package's metadata
    for point in metadata.entry_points(group=hooks.PROJECT):
        found, fault = _contained(package_name(point.dist) if point.dist else point.name, point.load)
        entries += found
        faults += fault
    return tuple(entries), tuple(faults)


def _contained(package: str, load: Callable[[], object]) -> tuple[list[Entry], list[str]]:
    """What a plugin provides, or else its fault."""
    try:
        return _ask(load(), package), []
    except (Exception, SystemExit) as error:
        return [], [f"the plugin {package} failed to load: {explain_with_place(error)}"]


def _ask(module: object, package: str) -> list[Entry]:
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    manager.register(module, package)
    manager.check_pending()
    entries = [
        _entry(provided, package, kind)
        for hook, kind in _HOOKS.items()
        for answer in getattr(manager.hook, hook)()
        for provided in answer
    ]
    if not manager.get_hookcallers(module):
        raise TierstockError(f"it has no hook; mark one of {', '.join(_HOOKS)} with @tierstock.hookimpl")
    return entries


def _entry(provided: object, package: str, expected: str | None = None) -> Entry:
    kind = SCHEME if isinstance(provided, RationingScheme) else None
    if isinstance(provided, type) and issubclass(provided, Policy | Bound):
        kind = POLICY if issubclass(provided, Policy) else BOUND
    if kind is None or expected not in (None, kind):
        raise InputError(
            f"{provided!r} is not a {expected or 'policy or bound class, or a rationing scheme'}"
        )
    name = getattr(provided, "name", None)
    if not isinstance(name, str) or not name:
        raise InputError(f'{provided!r} has no name; give it one, such as name = "my-{kind}"')
    if isinstance(provided, type) and issubclass(provided, Policy):
        node_fields(provided)  # resolves the annotations while the plugin's module can still be found
    return Entry(kind, name, provided, package)


def _read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: the plugin cannot be read ({error.strerror}); give a Python file"
        ) from None


def _run_file(path: Path, source: bytes) -> types.ModuleType:
    """Run a plugin file from its source, never from bytecode that a quick edit could leave stale."""
    import cloudpickle

    module = types.ModuleType(f"_tierstock_file_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    sys.path.append(str(path.parent))  # the file may import its neighbours
    exec(compile(source, path, "exec", dont_inherit=True), module.__dict__)
    cloudpickle.register_pickle_by_value(module)  # workers get the code itself, and need no copy of the file
    return module
