"""Writing a new plugin package from the template."""

import importlib.util
import re
import shutil
import string
from pathlib import Path

from tierstock.contract.registry import POLICY, load_registry
from tierstock.errors import InputError

_TEMPLATE = Path(__file__).parent / "template"


def write_plugin(name: str, parent: Path) -> list[Path]:
    """The package in the new folder `name`: all of it or nothing."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name) or len(name) > 60:
        raise InputError(
            f"{name!r} cannot name a package; use up to 60 letters, digits and hyphens, as in my-policy"
        )
    words, folder = re.split("[-_]", name), parent / name
    values = {
        "name": name,
        "package": "-".join(["tierstock", *words]).lower(),
        "module": "_".join(["tierstock", *words]).lower(),
        "policy_class": "".join(word.capitalize() for word in words).removesuffix("Policy") + "Policy",
    }
    if folder.is_symlink() or folder.exists():
        raise InputError(f"{folder} already exists, and is left as it is; choose another name, or move it")
    if name in load_registry().names(POLICY) or importlib.util.find_spec(values["module"]):
        raise InputError(f"the name {name!r} is taken by an installed plugin; choose another")
    try:
        folder.mkdir()
        try:
            return [_write(source, folder, values) for source in sorted(_TEMPLATE.rglob("*.template"))]
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
    except OSError as error:
        raise InputError(f"{folder} cannot be written ({error.strerror}); try in another folder") from None


def _write(source: Path, folder: Path, values: dict[str, str]) -> Path:
    target = folder / source.relative_to(_TEMPLATE).with_name(source.stem.replace("MODULE", values["module"]))
    target.parent.mkdir(exist_ok=True)
    target.write_text(
        string.Template(source.read_text(encoding="utf-8")).substitute(values), encoding="utf-8"
    )
    return target
