"""From TOML files, `extends` and overrides to a checked scenario."""

import copy
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from csp_moo import kinds, shipped
from csp_moo.errors import InputError, did_you_mean, quoted
from csp_moo.inputs.stored import without_files
from csp_moo.inputs.tables.text import decode, read_bytes
from csp_moo.scenario.base import Scenario, names_a_file
from csp_moo.scenario.messages import validated
from csp_moo.scenario.size import check_toml, check_values

MAX_SCENARIO_BYTES = 1_000_000
MAX_EXTENDS = 16
MAX_SWEEP_VALUES = 1000
AnyScenario = TypeVar("AnyScenario", bound=Scenario)
Document = dict[str, Any]


def load_scenario(
    source: str | os.PathLike[str],
    weather: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """Read a scenario file, or a shipped scenario by name.

    Parameters
    ----------
    source : a path, or a name such as ``"evening_peak"``
    weather : a weather file to use in place of the scenario's
    overrides : dotted keys and their values, such as ``{"search.seed": 2}``
    """
    path = _find(os.fspath(source), Path())
    document = _read(path, ())
    document.setdefault("name", path.stem)
    changes = {**({} if weather is None else {"weather.file": weather}), **(overrides or {})}
    _override(document, changes)
    model = kinds.scenario_type(document.get("kind", "trough"))
    return validated(model, document, path.name)


def overridden(scenario: AnyScenario, overrides: Mapping[str, Any]) -> AnyScenario:
    """A checked copy of a scenario with some keys changed."""
    document = scenario.model_dump(mode="json")
    changes = _override(document, overrides)
    changed = validated(type(scenario), document, scenario.name)
    changed._stored = without_files(scenario._stored, changes)
    return changed


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself."""
    try:
        check_toml(text, quoted(text))
        document = tomllib.loads(f"value = {text}")
    except InputError:
        if text.startswith(("[", "{")):
            raise
        return text
    except (ValueError, RecursionError):
        return text
    return document["value"] if len(document) == 1 else text


def parse_assignment(text: str) -> tuple[str, Any]:
    """The key and the value of `section.key=value`."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {quoted(text)} needs the form section.key=value.")
    return key.strip(), parse_value(value.strip())


def parse_sweep(text: str) -> tuple[str, list[Any]]:
    """The key and the values of `section.key=a,b,c`."""
    key, equals, listed = text.partition("=")
    if not equals:
        raise InputError(f"--sweep {quoted(text)} needs the form section.key=a,b,c.")
    values = parse_value(f"[{listed}]")
    if not isinstance(values, list):
        values = [parse_value(part.strip()) for part in listed.split(",")]
    elif len(values) == 1 and isinstance(values[0], list):
        values = values[0]
    if len(values) > MAX_SWEEP_VALUES:
        raise InputError(f"--sweep has over {MAX_SWEEP_VALUES:,} values, the limit. Split it.")
    check_values({key.strip(): values}, "--sweep")
    return key.strip(), values


def _find(name: str, folder: Path, skip: Path | None = None) -> Path:
    """A file in the folder, or else a shipped scenario. A file may extend its shipped namesake."""
    _check_length(name, "The scenario")
    known = shipped.scenarios()
    path = folder / Path(name).expanduser()
    candidates = [path, Path(f"{path}.toml")]
    if name in known:  # a bare name never means a result folder or a script that is called so
        candidates = [Path(f"{path}.toml"), known[name]]
    elif name.removesuffix(".toml") in known and not path.exists():
        candidates.append(known[name.removesuffix(".toml")])
    for candidate in candidates:
        if os.path.isfile(candidate) and not (name in known and candidate.resolve() == skip):  # noqa: PTH113
            return candidate
    raise InputError(f"{path} is no scenario file or shipped scenario. {did_you_mean(name, known)}")


def _check_length(name: str, what: str) -> None:
    """No file system takes more, and pathlib raises if it is asked about such a name."""
    parts = re.split(rb"[/\\]", name.encode(errors="replace"))
    if len(name) > 3000 or max(map(len, parts)) > 255:
        raise InputError(f"{what}: {quoted(name)} is too long for a file's name. Check it.")


def _read(path: Path, children: tuple[Path, ...], values: int = 0) -> Document:
    if path.resolve() in children:
        chain = " > ".join(file.name for file in (*children, path))
        raise InputError(f"extends goes in a circle: {chain}. Remove one of them.")
    if len(children) > MAX_EXTENDS:
        raise InputError(
            f"{children[0]}: extends is over {MAX_EXTENDS} deep, the limit. Merge some."
        )
    try:
        text = decode(read_bytes(path, MAX_SCENARIO_BYTES), path)
        check_toml(text, path)
        document = tomllib.loads(text)
        values = check_values(document, path, values)
        document = _with_paths(document, "", path.parent)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. It needs straight quotes, plain spaces and "
            "decimal points, and single quotes round Windows paths."
        ) from None
    base = document.pop("extends", None)
    if base is None:
        return document
    if not isinstance(base, str):
        raise InputError(f"{path}: extends should name one scenario, in quotes.")
    parent = _find(base.replace("\\", "/"), path.parent, skip=path.resolve())
    merged = _read(parent, (*children, path.resolve()), values)
    for own in ("name", "description"):
        merged.pop(own, None)
    _drop_replaced_prices(merged, document)
    return _merged(merged, document)


def _merged(base: Any, layer: Any) -> Any:
    """Tables merge key by key; anything else, lists included, is replaced."""
    if isinstance(base, dict) and isinstance(layer, dict):
        return base | {key: _merged(base.get(key), value) for key, value in layer.items()}
    return layer


def _drop_replaced_prices(base: Document, layer: Document) -> None:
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


def _with_paths(value: Any, key: str, folder: Path) -> Any:
    """Plain data, in which keys called file or *_file hold absolute paths."""
    if isinstance(value, Mapping):
        return {name: _with_paths(item, name, folder) for name, item in value.items()}
    if hasattr(value, "tolist"):  # numpy
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_with_paths(item, key, folder) for item in value]
    if not names_a_file(key) or not isinstance(value, str | os.PathLike):
        return value
    text = os.fspath(value)
    _check_length(text, key)
    if text in shipped.weather() and not (folder / text).is_file():
        return text
    if not text.strip() or "\0" in text:
        raise InputError(f"{key} should name a file.")
    return os.path.abspath(folder / os.path.expanduser(text.replace("\\", "/")))  # noqa: PTH100, PTH111


def _override(document: Document, overrides: Mapping[str, Any]) -> Document:
    """Change the document, and give the changes with their paths resolved."""
    check_values(overrides, "The change of settings")
    changes = {key: _with_paths(copy.deepcopy(v), key, Path()) for key, v in overrides.items()}
    tariff = {"price": changes.get("tariff.price")}
    if any(key.startswith("tariff.series") for key in changes):
        tariff = {"series": {"file": ""} if "tariff.series.file" in changes else {}}
    _drop_replaced_prices(document, {"tariff": tariff})
    for key, value in changes.items():
        node: Any = document
        *tables, last = key.split(".")
        for name in tables:
            slot = _slot(node, name, key)
            if isinstance(node, dict) and node.get(slot) is None:
                node[slot] = {}
            node = node[slot]
        slot = _slot(node, last, key)
        node[slot] = _merged(node.get(slot), value) if isinstance(node, dict) else value
    return changes


def _slot(node: Any, name: str, key: str) -> Any:
    if isinstance(node, dict):
        return name
    if isinstance(node, list) and name.isdecimal() and int(name) < len(node):
        return int(name)
    what = f"a list of {len(node)}, counted from 0" if isinstance(node, list) else "a single value"
    raise InputError(f"{key} cannot be set: what comes before {quoted(name)} is {what}.")
