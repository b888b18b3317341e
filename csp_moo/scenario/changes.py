"""Laying one scenario's keys over another's."""

import copy
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from csp_moo import shipped
from csp_moo.errors import InputError, quoted
from csp_moo.scenario.keys import names_a_file
from csp_moo.scenario.size import check_values

Document = dict[str, Any]
_STAYING = (
    "A later file has changed the base price, and an earlier one's periods still apply. To drop "
    "them, set tariff.periods = []."
)


def laid_over(base: Document, layer: Document, is_own: bool = False) -> Document:
    """`is_own` if the layer names the base itself, and so was written for it."""
    base = copy.deepcopy(base)
    old, new = base.get("tariff"), layer.get("tariff")
    sets_prices = isinstance(new, dict) and (new.get("price") is not None or "series" in new)
    stays = bool(sets_prices and isinstance(old, dict) and old.get("periods"))
    drop_replaced_prices(base, layer)
    if not is_own and isinstance(old, dict) and isinstance(new, dict) and sets_prices:
        if "periods" in new:
            old.pop("note", None)  # it spoke of prices that are all gone
        elif stays and "note" not in new:
            old["note"] = f"{str(old.get('note', '')).removesuffix(_STAYING)} {_STAYING}".strip()
    return merged(base, layer)


def check_length(name: str, what: str) -> None:
    """No file system takes more, and pathlib raises if it is asked about such a name."""
    parts = re.split(rb"[/\\]", name.encode(errors="replace"))
    if len(name) > 3000 or max(map(len, parts)) > 255:
        raise InputError(f"{what}: {quoted(name)} is too long for a file's name. Check it.")


def merged(base: Any, layer: Any) -> Any:
    """Tables merge key by key; anything else, lists included, is replaced."""
    if isinstance(base, dict) and isinstance(layer, dict):
        return base | {key: merged(base.get(key), value) for key, value in layer.items()}
    return layer


def drop_replaced_prices(base: Document, layer: Document) -> None:
    """A layer's base price replaces an inherited series, and a new series all of the old one."""
    old, new = base.get("tariff"), layer.get("tariff")
    if not isinstance(old, dict) or not isinstance(new, dict):
        return
    new_file = isinstance(new.get("series"), dict) and "file" in new["series"]
    if new_file or (new.get("price") is not None and "series" not in new):
        if old.pop("series", None):  # these spoke of that series
            old.pop("note", None)
            old.pop("calendar_year", None)
        old.pop("price", None)


def with_paths(value: Any, key: str, folder: Path) -> Any:
    """Plain data, in which keys called file or *_file hold absolute paths."""
    if isinstance(value, Mapping):
        return {name: with_paths(item, name, folder) for name, item in value.items()}
    if hasattr(value, "tolist"):  # numpy
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [with_paths(item, key, folder) for item in value]
    if not names_a_file(key) or not isinstance(value, str | os.PathLike):
        return value
    text = os.fspath(value)
    check_length(text, key)
    if text in shipped.weather() and not (folder / text).is_file():
        return text
    if not text.strip() or "\0" in text:
        raise InputError(f"{key} should name a file.")
    return os.path.abspath(folder / os.path.expanduser(text.replace("\\", "/")))  # noqa: PTH100, PTH111


def override(document: Document, overrides: Mapping[str, Any]) -> Document:
    """Change the document, and give the changes with their paths resolved."""
    check_values(overrides, "The change of settings")
    changes = {key: with_paths(copy.deepcopy(v), key, Path()) for key, v in overrides.items()}
    tariff = {"price": changes.get("tariff.price")}
    if any(key.startswith("tariff.series") for key in changes):
        tariff = {"series": {"file": ""} if "tariff.series.file" in changes else {}}
    drop_replaced_prices(document, {"tariff": tariff})
    for key, value in changes.items():
        node: Any = document
        *tables, last = key.split(".")
        for name in tables:
            slot = _slot(node, name, key)
            if isinstance(node, dict) and node.get(slot) is None:
                node[slot] = {}
            node = node[slot]
        slot = _slot(node, last, key)
        node[slot] = merged(node.get(slot), value) if isinstance(node, dict) else value
    return changes


def _slot(node: Any, name: str, key: str) -> Any:
    if isinstance(node, dict):
        return name
    if isinstance(node, list) and name.isdecimal() and int(name) < len(node):
        return int(name)
    what = f"a list of {len(node)}, counted from 0" if isinstance(node, list) else "a single value"
    raise InputError(f"{key} cannot be set: what comes before {quoted(name)} is {what}.")
