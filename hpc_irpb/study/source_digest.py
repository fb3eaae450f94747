"""A hash of the source of a user's algorithm, by which a resumed study notices a change to it.

The hash is part of every stored run's key, so which files count, and in what order, cannot change.
"""

import ast
import hashlib
import inspect
import sys
from collections.abc import Iterator
from pathlib import Path

from hpc_irpb.algorithms.interface import Algorithm


def source_digest(algorithm: type[Algorithm]) -> str:
    """A hash of a user's algorithm: its module, its base classes' modules, and what they import from beside them.

    It is empty for an algorithm of this package.
    """
    files: dict[Path, None] = {}
    content = hashlib.sha256()
    in_main = [base for base in algorithm.__mro__ if base.__module__ == "__main__"]
    for base in in_main:
        content.update("\n".join(_definitions(base)).encode())
    for base in algorithm.__mro__:
        package = base.__module__.partition(".")[0]
        file = getattr(sys.modules.get(base.__module__), "__file__", None)
        if file and package not in ("hpc_irpb", "__main__") and package not in sys.stdlib_module_names:
            path = Path(file)
            _collect(path, path.parents[base.__module__.count(".") + (path.stem == "__init__")], package, files)
    for path in files:
        content.update(hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest())
    return content.hexdigest() if files or in_main else ""


def _definitions(kind: type) -> Iterator[str]:
    """A class of a notebook, or of the script that also describes the study, counts by its methods alone."""
    for member in vars(kind).values():
        if inspect.isfunction(function := getattr(member, "__func__", member)):
            try:
                yield inspect.getsource(function)
            except OSError:  # typed at a prompt that keeps no source
                yield function.__code__.co_code.hex()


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
