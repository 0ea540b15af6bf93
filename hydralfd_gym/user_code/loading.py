"""Imports a user's Python file, such as a task or a method, and the modules beside it."""

import hashlib
import sys
import types
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from hydralfd_gym.errors import PluginError

PREFIX = "hydralfd_user_"
# Our top-level packages whose names a user's own modules are likely to have too.
COMMON_NAMES = ("baselines", "learning", "hardware")
INSTALLED = Path(__file__).resolve().parents[2]

# A user's modules with one of those names, by folder. They are kept out of `sys.modules`, where
# they would shadow ours.
_set_aside: dict[Path, dict[str, types.ModuleType]] = defaultdict(dict)
_brought: dict[Path, set[Path]] = defaultdict(set)


def module_from(path: Path, source: str) -> types.ModuleType:
    """Run the source once a process, under a name that can shadow no other module."""
    name = PREFIX + hashlib.sha256(f"{path}{source}".encode()).hexdigest()[:12]
    if name not in sys.modules:
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__ = str(path)
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))  # For the modules beside it.
        before = loaded_files(path.parent)
        try:
            with _names_lent_to(path):
                exec(compile(source, path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[name]
            raise PluginError(f"{path} failed to load: {type(error).__name__}: {error}") from error
        finally:
            _brought[path] |= loaded_files(path.parent) - before
    return sys.modules[name]


def brought_by(path: Path) -> set[Path]:
    """The files of the modules that were loaded by running the file at `path`."""
    return _brought[path]


def loaded_files(folder: Path) -> set[Path]:
    """The files of all loaded modules, with those of `folder` that are set aside."""
    return {
        Path(object.__getattribute__(module, "__dict__").get("__file__") or "")
        for name, module in [*sys.modules.items(), *_set_aside[folder].items()]
        if isinstance(module, types.ModuleType) and not name.startswith((PREFIX, "__"))
    }


@dataclass(frozen=True)
class _Finder:
    """An import finder that looks for `names` in `folder` alone.

    Adding the folder to `sys.path` would not do: Python prefers our package of the same name to a
    user's folder that has no `__init__.py`.
    """

    folder: Path
    names: Collection[str]

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, [str(self.folder)]) if name in self.names else None
        if spec is not None and spec.submodule_search_locations is not None:
            spec.submodule_search_locations = [str(self.folder / name)]
        return spec


@contextmanager
def _names_lent_to(path: Path) -> Iterator[None]:
    """Within this context, a user's module beside `path` replaces our package of the same name."""
    folder = path.parent
    names = [name for name in COMMON_NAMES if folder != INSTALLED and _is_beside(name, path)]
    finder, ours = _Finder(folder, names), _take_modules(names)
    sys.modules.update(_set_aside[folder])
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        _set_aside[folder] = _take_modules(names)
        sys.modules.update(ours)


def _is_beside(name: str, path: Path) -> bool:
    module = path.with_name(f"{name}.py")
    return module != path and (module.is_file() or any(path.with_name(name).rglob("*.py")))


def _take_modules(packages: Collection[str]) -> dict[str, types.ModuleType]:
    names = [name for name in list(sys.modules) if name.partition(".")[0] in packages]
    return {name: sys.modules.pop(name) for name in names}
