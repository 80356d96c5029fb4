"""Finding plugins. Each loads on its own, so that one plugin's fault never costs another."""

import functools
import types
from collections import defaultdict
from collections.abc import Callable, Iterable
from importlib import metadata
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import pluggy

from tierstock.contract import hooks
from tierstock.contract.plugin_file import neighbours_of, read_plugin, run_plugin
from tierstock.contract.policy import Bound, Policy, RationingScheme, check_policy_class, check_supports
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
    notes: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a run should tell the user about its plugins."""
        return (*self.faults, *self.notes)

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
    if not (plugins := list(plugins)):
        return _installed_registry()
    installed, faults = _installed()
    entries, notes = list(installed), list(faults)
    for plugin in dict.fromkeys(
        Path(each).resolve() if isinstance(each, str | Path) else each for each in plugins
    ):
        if isinstance(plugin, Path):
            source = read_plugin(plugin)
            with neighbours_of(plugin):
                found, fault = _contained(plugin.name, functools.partial(run_plugin, plugin, source))
        elif isinstance(plugin, types.ModuleType):
            found, fault = _contained(plugin.__name__, functools.partial(_same, plugin))
        else:
            found, fault = [_entry(plugin, "this program")], []
        entries += found
        notes += fault
    return _settle_names(entries, notes)


@functools.cache
def _installed_registry() -> Registry:
    entries, faults = _installed()
    return _settle_names(list(entries), list(faults))


def _same(module: types.ModuleType) -> types.ModuleType:
    return module


def _settle_names(entries: list[Entry], faults: list[str]) -> Registry:
    claims: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for entry in entries:
        if all(entry.provided is not other.provided for other in claims[entry.kind, entry.name]):
            claims[entry.kind, entry.name].append(entry)
    notes = []
    for (kind, name), rivals in claims.items():
        keeping = [entry for entry in rivals if not _gives_way(entry)]
        if 0 < len(keeping) < len(rivals):
            others = " and ".join(entry.package for entry in rivals if _gives_way(entry))
            notes.append(f"the {kind} {name!r} from {keeping[0].package} is used, and not that of {others}")
            rivals[:] = keeping
    clashes = {
        (kind, name): f"the {kind} name {name!r} is claimed by {' and by '.join(e.package for e in rivals)}, "
        "so none of them is used; rename or remove one"
        for (kind, name), rivals in claims.items()
        if len(rivals) > 1
    }
    usable = tuple(rivals[0] for _, rivals in sorted(claims.items()) if len(rivals) == 1)
    return Registry(usable, (*faults, *clashes.values()), clashes, tuple(notes))


def _gives_way(entry: Entry) -> bool:
    """A subclass does not inherit this, or it would tie with the class that it means to replace."""
    return isinstance(entry.provided, type) and bool(vars(entry.provided).get("gives_way"))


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
    hooked = [caller for caller in manager.get_hookcallers(module) or () if caller.name in _HOOKS]
    if not hooked:
        raise TierstockError(f"it has no hook; mark one of {', '.join(_HOOKS)} with @tierstock.hookimpl")
    entries = []
    for caller in hooked:
        (answer,) = caller() or [None]
        if not isinstance(answer, Iterable):
            raise TierstockError(f"{caller.name}() must return a list, not {answer!r}")
        entries += [_entry(provided, package, _HOOKS[caller.name]) for provided in answer]
    return entries


def _entry(provided: object, package: str, expected: str | None = None) -> Entry:
    kind = SCHEME if isinstance(provided, RationingScheme) else None
    if isinstance(provided, type) and issubclass(provided, Policy | Bound):
        kind = POLICY if issubclass(provided, Policy) else BOUND
    if kind is None or expected not in (None, kind):
        raise InputError(
            f"{provided!r} is not a {expected or 'policy or bound class, or a rationing scheme'}"
        )
    if isinstance(provided, type) and issubclass(provided, Policy):
        check_policy_class(provided)
    elif isinstance(provided, type) and issubclass(provided, Bound):
        check_supports(provided)
    name = getattr(provided, "name", None)
    if not isinstance(name, str) or not name:
        raise InputError(f'{provided!r} has no name; write name = "my-{kind}" in it, without an annotation')
    return Entry(kind, name, provided, package)
