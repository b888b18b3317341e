"""What `import-linter` cannot see."""

import ast
from pathlib import Path

import csp_moo

SOURCES = {
    path: ast.parse(path.read_text(encoding="utf-8"))
    for path in Path(csp_moo.__file__).parent.rglob("*.py")
}
_OF_LIBRARIES = {"_replace", "_asdict", "_fields", "_make"}


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in _OF_LIBRARIES


def own_names(tree):
    """Those that a module defines: as functions, as fields, or on `self`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            yield getattr(node, "id", None) or getattr(node, "attr", None)


def test_no_module_uses_anothers_private_name():
    defined = {path: set(own_names(tree)) for path, tree in SOURCES.items()}
    ours, found = set().union(*defined.values()), []
    for path, tree in SOURCES.items():
        for node in ast.walk(tree):
            used = [alias.name for alias in node.names] if isinstance(node, ast.ImportFrom) else []
            used += [node.attr] if isinstance(node, ast.Attribute) else []
            foreign = [name for name in used if name in ours and name not in defined[path]]
            found += [f"{path.name}: {name}" for name in foreign if is_private(name)]
    assert len(SOURCES) > 100
    assert found == []
