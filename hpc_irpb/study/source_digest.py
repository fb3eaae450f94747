"""A hash of the source of a user's algorithm, by which a resumed study notices a change to it.

The hash is part of every stored run's key, so which files count, and in what order, cannot change.
"""

import ast
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path

from hpc_irpb.algorithms.interface import Algorithm


def source_digest(algorithm: type[Algorithm]) -> str:
    """A hash of a user's algorithm: its module, its base classes' modules, and what they import from beside them.

    It is empty for an algorithm of this package.
    """
    files: dict[Path, None] = {}
    for base in algorithm.__mro__:
        package = base.__module__.partition(".")[0]
        file = getattr(sys.modules.get(base.__module__), "__file__", None)
        if file and package != "hpc_irpb" and package not in sys.stdlib_module_names:
            path = Path(file)
            _collect(path, path.parents[base.__module__.count(".") + (path.stem == "__init__")], package, files)
    content = hashlib.sha256()
    for path in files:
        content.update(hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest())
    return content.hexdigest() if files else ""


def _collect(path: Path, root: Path, package: str, files: dict[Path, None]) -> None:
    """Add `path`, and the modules under `root` that it imports. Among installed packages only its own counts."""
    if path in files or not path.is_file():
        return
    files[path] = None
    if path.suffix != ".py":
        return
    installed = root.name in ("site-packages", "dist-packages")
    for words in _imports(path, root):
        if words and words[0] != "hpc_irpb" and (words[0] == package or not installed):
            _collect(root.joinpath(*words[:-1], f"{words[-1]}.py"), root, package, files)
            _collect(root.joinpath(*words, "__init__.py"), root, package, files)


def _imports(path: Path, root: Path) -> Iterator[tuple[str, ...]]:
    """Every dotted name in the file's imports that may be a module."""
    try:
        tree = ast.parse(path.read_bytes())
    except SyntaxError:
        return  # it is imported late or never, and that import will say so
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = path.relative_to(root).parts[: -node.level] if node.level else ()
            words = (*parent, *(node.module.split(".") if node.module else ()))
            yield words
            yield from ((*words, alias.name) for alias in node.names)
