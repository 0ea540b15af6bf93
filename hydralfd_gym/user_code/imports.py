"""Finding which of a user's own modules their file imports, so that they can be sent with it."""

import ast
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path

from hydralfd_gym.user_code.loading import COMMON_NAMES, INSTALLED


def modules_beside(path: Path, source: str, loaded: Iterable[Path]) -> set[Path]:
    """Return the user's modules under the file's folder that are loaded or imported.

    Import statements are followed recursively, from the file and from the modules of `loaded`.
    """
    folder = path.parent
    found = sources_under(folder, loaded) - {path}
    waiting: list[str | bytes] = [source, *(file.read_bytes() for file in found)]
    while waiting:
        for name in _imported(waiting.pop()):
            files = [folder / f"{name}.py", *(folder / name).rglob("*.py")]
            new = {file for file in files if _is_own(file, folder)} - found - {path}
            waiting += [file.read_bytes() for file in new]
            found |= new
    return found


def sources_under(folder: Path, loaded: Iterable[Path]) -> set[Path]:
    """Return the files of `loaded` that are under `folder`, except installed libraries.

    A package is included whole, since a function may import the rest of it later.
    """
    files: set[Path] = set()
    for file in loaded:
        if _is_own(file, folder):
            whole = file.name == "__init__.py" and file.parent != folder
            files.update(file.parent.rglob("*.py") if whole else [file])
    return {file for file in files if file.is_file()}


def _imported(source: str | bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    # Ignore it here. The error shows if the module is ever imported.
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def _is_own(file: Path, folder: Path) -> bool:
    if not (file.is_relative_to(folder) and file.suffix == ".py" and file.is_file()):
        return False
    libraries = [INSTALLED / name for name in ("hydralfd_gym", *COMMON_NAMES)]
    libraries.append(Path(sysconfig.get_path("stdlib")))
    in_environment = {"site-packages", "dist-packages"} & set(file.relative_to(folder).parts)
    return not (in_environment or any(map(file.is_relative_to, libraries)))
