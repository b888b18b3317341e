"""The wind rose and the turbine's curves, from the scenario or from tables, checked."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gamma

from csp_moo.arrays import FloatArray
from csp_moo.errors import InputError
from csp_moo.inputs.tables.table import Row, Table, plain
from csp_moo.wind.settings import MAX_ROWS, RoseSettings, TurbineSettings

_SUM_TOLERANCE = 0.01 + 1e-9  # for the rounding of published roses
_IDEAL_KEYS = {"rated_mw", "cut_in_m_s", "rated_m_s", "cut_out_m_s"}
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_SPEED_UNITS_M_S = {"km h|kmh|kph": 1 / 3.6, "knots?|kn|kts?": 0.514444, "mph": 0.44704}
# A column's name, and the words that may mean it. The first pattern that fits wins.
_ROSE = {
    "weibull_scale_m_s": r".*scale|(weibull )?[ac]\b",
    "weibull_shape": r".*shape|(weibull )?k\b",
    "frequency": r".*(freq|prob|share|weight|percent|haufigkeit)|[fp]\b",
    "mean_m_s": r"(?!.*dir).*(mean|average)",
    "speed_m_s": r".*(speed|velocity)|(ws|v|u)\b",
    "direction_deg": r".*(dir|richtung|angle|deg|azimuth)|wd\b",
    "sector": r"sector|sektor",
}
_CURVES = {
    "thrust_coefficient": r"(ct|c t)\b|thrust(?! (force|k?n)\b)",
    "power_mw": r"(?!.*(coef|sound))(.*(power|leistung)|(p|[km]w)\b)",
    "speed_m_s": r"(?!.*rotor)(.*(speed|velocity|wind)|(ws|v|u)\b)",
}


class Read(NamedTuple):
    """A checked table, and what was assumed of it."""

    table: pd.DataFrame
    notices: list[str]


def read_rose(settings: RoseSettings) -> Read:
    """A row for each sector, clockwise: centre, frequency, and Weibull values or speed."""
    notices: list[str] = []
    if settings.file:
        source, columns = settings.file, _rose_file(Path(settings.file), notices)
    else:
        source, count = "rose", len(settings.frequency)
        names = ["speed_m_s"] if settings.speed_m_s else ["weibull_scale_m_s", "weibull_shape"]
        if settings.speed_m_s and settings.weibull_scale_m_s:
            raise InputError(
                "rose has both speed_m_s and weibull_scale_m_s. Set one of them to []."
            )
        columns = {
            "direction_deg": settings.first_direction_deg + np.arange(count) * 360 / count,
            **_listed(settings, "rose", "frequency", names),
        }
    rose = pd.DataFrame(columns).assign(direction_deg=columns["direction_deg"] % 360)
    rose = rose.sort_values("direction_deg", ignore_index=True)
    ranges = {
        "frequency": (0, 100.5),
        "weibull_scale_m_s": (0.1, 40),
        "weibull_shape": (0.5, 20),
        "speed_m_s": (0, 60),
    }
    _check_ranges(rose, ranges, source)
    due_deg = rose["direction_deg"][0] + np.arange(len(rose)) * 360 / len(rose)
    if len(rose) > 720 or np.abs(rose["direction_deg"] - due_deg).max() > 0.51:
        raise InputError(
            f"{source}: its {len(rose)} directions are not evenly spaced round the compass. Give "
            "one row for each of up to 720 sectors, in degrees, empty ones included."
        )
    total = rose["frequency"].sum()
    if (off := min(abs(total - 1), abs(total / 100 - 1))) > _SUM_TOLERANCE:
        raise InputError(
            f"{source}: the frequencies sum to {total:.4g}, but should sum to 1, or to 100 %. "
            "Check for a missing sector, or for calms that are left out."
        )
    if off > 1e-6:
        notices.append(
            f"The rose's frequencies sum to {total:.5g}, and are scaled to a whole year."
        )
    return Read(rose.assign(direction_deg=due_deg, frequency=rose["frequency"] / total), notices)


def _rose_file(path: Path, notices: list[str]) -> dict[str, FloatArray]:
    found, headers = _columns(path, _ROSE, "frequency")
    if re.search(r"\b(start|min|lower|begin)\b|^from deg", headers.get("direction_deg", "")):
        raise InputError(
            f"{path} seems to give the sectors' edges. Give their centres, as direction_deg."
        )
    if "direction_deg" not in found and "sector" not in found:
        raise InputError(f"{path} has no column of directions. Add direction_deg.")
    columns = {
        "direction_deg": found["direction_deg" if "direction_deg" in found else "sector"],
        "frequency": found["frequency"],
    }
    shape = found.get("weibull_shape", np.full(len(found["frequency"]), 2.0))
    if "weibull_scale_m_s" in found or "mean_m_s" in found:
        if "weibull_shape" not in found:
            notices.append(f"{path.name} has no weibull_shape, which is taken as 2.")
        scale = found.get(
            "weibull_scale_m_s", found.get("mean_m_s", 0) / gamma(1 + 1 / shape.clip(0.1))
        )
        return columns | {"weibull_scale_m_s": scale, "weibull_shape": shape}
    if "speed_m_s" not in found:
        raise InputError(f"{path} has no speeds. Add weibull_scale_m_s and weibull_shape.")
    notices.append(
        f"{path.name}: each speed is taken as steady. If it is a mean, name it mean_m_s."
    )
    return columns | {"speed_m_s": found["speed_m_s"]}


def read_curves(settings: TurbineSettings) -> Read:
    """Power and thrust coefficient by rising speed; straight lines join the rows."""
    source, names = settings.file or "turbine", ["power_mw", "thrust_coefficient"]
    if settings.file:
        found, headers = _columns(Path(settings.file), _CURVES, "power_mw")
        if absent := [name for name in _CURVES if name not in found]:
            raise InputError(f"{source} has no column for {absent[0]}. Add one of that name.")
        if not (unit := re.search(r"\b([km]?) ?w\b", headers["power_mw"])):
            raise InputError(
                f"{source} does not give the power's unit. Name it power_mw or power_kw."
            )
        columns = found | {"power_mw": found["power_mw"] * {"m": 1, "k": 1e-3, "": 1e-6}[unit[1]]}
    elif settings.speed_m_s or settings.power_mw:
        columns = _listed(settings, "turbine", "speed_m_s", names)
    else:
        columns = _ideal(settings)
    curves = pd.DataFrame(columns)[["speed_m_s", *names]].drop_duplicates()
    curves = curves.sort_values("speed_m_s", ignore_index=True)
    _check_ranges(
        curves,
        {"speed_m_s": (0, 60), "power_mw": (-0.1, 100), "thrust_coefficient": (0, 2)},
        source,
    )
    if len(curves) < 2 or curves["speed_m_s"].duplicated().any() or curves["power_mw"].max() <= 0:
        raise InputError(
            f"{source}: the curves need two or more speeds, each once, and some power."
        )
    # Wrong units, or another turbine's rotor, show as more power than the wind carries.
    wind_mw = (
        0.5 * 1.225 * np.pi * settings.rotor_diameter_m**2 / 4 * curves["speed_m_s"] ** 3 / 1e6
    )
    share = (curves["power_mw"] / wind_mw)[curves["speed_m_s"] >= 3].max()
    if share > 0.75 or share < 0.05:
        raise InputError(
            f"{source}: the power curve takes up to {share:.3g} times the wind's power on a rotor "
            f"of {settings.rotor_diameter_m:g} m; about 0.45 is usual. Check the power's unit and "
            "turbine.rotor_diameter_m."
        )
    notices = []
    if curves["speed_m_s"].iloc[-1] < 18 and curves["power_mw"].iloc[-1] > 0:
        notices.append(
            f"The turbine stops above {curves['speed_m_s'].iloc[-1]:g} m/s, where its curve ends. "
            "If it runs on, add a row at its cut-out speed."
        )
    idle = settings.model_dump(include=_IDEAL_KEYS, exclude_defaults=True)
    if idle and (settings.file or settings.speed_m_s):
        notices.append(f"turbine.{[*idle][0]} has no effect, because the turbine has curves.")
    return Read(curves, notices)


def _ideal(settings: TurbineSettings) -> dict[str, FloatArray]:
    if len(settings.thrust_coefficient) > 1:
        raise InputError(
            "turbine.thrust_coefficient is a curve. Add turbine.speed_m_s and power_mw."
        )
    rise = np.linspace(settings.cut_in_m_s, settings.rated_m_s, 2901)  # to 1e-7 of the cube
    speed = np.unique([0, *rise, settings.cut_out_m_s])
    load = np.clip((speed - rise[0]) / (rise[-1] - rise[0]), 0, 1) ** 3
    thrust = np.full(len(speed), (settings.thrust_coefficient or (8 / 9,))[0])
    return {"speed_m_s": speed, "power_mw": settings.rated_mw * load, "thrust_coefficient": thrust}


def _listed(settings: object, section: str, first: str, others: list[str]) -> dict[str, FloatArray]:
    count = len(getattr(settings, first))
    for name in others:
        if len(values := getattr(settings, name)) not in (1, count) or not count:
            raise InputError(
                f"{section}.{name} has {len(values)} values, and {section}.{first} has {count}. "
                "Give one for each."
            )
    return {
        name: np.resize(getattr(settings, name), count).astype(float) for name in (first, *others)
    }


def _check_ranges(
    table: pd.DataFrame, ranges: Mapping[str, tuple[float, float]], source: str
) -> None:
    for name in table.columns.intersection(list(ranges)):
        if (bad := ~table[name].between(*ranges[name])).any():
            raise InputError(
                f"{source}: {name} = {table[name][bad].iloc[0]:g} should lie between "
                f"{ranges[name][0]:g} and {ranges[name][1]:g}. Check its unit."
            )


def _columns(
    path: Path, patterns: Mapping[str, str], needed: str
) -> tuple[dict[str, FloatArray], dict[str, str]]:
    """The columns that we know, with speeds in m/s, and their plain headers."""
    table = Table.read(path)

    def meanings(row: Row) -> list[str | None]:
        cells = [
            plain(cell.replace("%", " percent") if cell != "%" else "percent") for cell in row.cells
        ]
        return [next((n for n, p in patterns.items() if re.match(p, cell)), None) for cell in cells]

    header = max(table.head, key=lambda row: len(set(meanings(row)) - {None}), default=Row(0, []))
    names = meanings(header)
    if needed not in names:
        raise InputError(
            f"{path} has no header with {needed}. Name its columns as in docs/wind.md."
        )
    if twice := [name for name in patterns if names.count(name) > 1]:
        raise InputError(f"{path} has two columns that could be {twice[0]}. Keep one.")
    indices = {name: index for index, name in enumerate(names) if name}
    if "direction_deg" in indices:
        indices.pop("sector", None)
    units = table.units(header)
    headers = {name: plain(f"{header.cell(i)} {units.cell(i)}") for name, i in indices.items()}
    rows = table.columns(header, list(indices.values()), max_rows=MAX_ROWS)
    points = {point: str(22.5 * i) for i, point in enumerate(_COMPASS.split())}
    found = {}
    for name, index in indices.items():
        cells = [cell.lower() for cell in rows.cells[index]]
        if name in ("direction_deg", "sector") and set(cells) <= points.keys():
            found[name] = np.array([float(points[cell]) for cell in cells])
            continue
        rows.cells[index][:] = [cell.rstrip("%° ") for cell in rows.cells[index]]
        found[name] = rows.complete_numbers(index, name)
        for unit, factor in _SPEED_UNITS_M_S.items():
            if name.endswith("m_s") and re.search(rf"\b({unit})\b", headers[name]):
                found[name] = found[name] * factor
    return found, headers
