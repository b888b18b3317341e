"""SAM's molten-salt tower, and the same plant in our terms.

SAM needs a full weather file: without pressure and dew point, its receiver never runs.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from PySAM import TcsmoltenSalt

import csp_moo
from csp_moo.design.evaluation import Evaluation


class Size(NamedTuple):
    """What sets the size of SAM's plant. Its receiver grows in proportion to the rated heat."""

    block_mw: float
    solar_multiple: float
    storage_hours: float
    tower_height_m: float


DEFAULT = Size(115, 2.4, 10, 194.227)
SIZES = {"default": DEFAULT, "small": Size(50, 1.8, 6, 130), "large": Size(150, 3, 15, 250)}
Year = dict[str, Any]


def default_plant(weather: Path) -> Any:
    """Ready to run."""
    plant = TcsmoltenSalt.default("MSPTSingleOwner")
    plant.value("solar_resource_file", str(weather))
    return plant


def year(weather: Path, size: Size, cache: Path) -> Year:
    """SAM's outputs. It lays out any other than its default field. A run is kept in `cache`."""
    path = cache / f"{weather.stem}_{'_'.join(map(str, size))}.npz"
    if not path.exists():
        plant = default_plant(weather)
        if size != DEFAULT:
            scale = np.sqrt(np.prod(size[:2]) / np.prod(DEFAULT[:2]))
            inputs = dict(zip(("P_ref", "solarm", "tshours", "h_tower"), size, strict=True))
            inputs |= {name: scale * plant.value(name) for name in ("D_rec", "rec_height")}
            for name, value in (inputs | {"field_model_type": 1}).items():
                plant.value(name, value)
        plant.execute(0)
        np.savez_compressed(path, **plant.Outputs.export())
    return dict(np.load(path))


def same_plant(weather: Path, size: Size, theirs: Year, folder: Path) -> Evaluation:
    """Our shipped tower with SAM's layout and sizes, solar-driven through the year."""
    np.savetxt(layout := folder / "sam_layout.csv", theirs["helio_positions_calc"], delimiter=",")
    settings = {"dispatch.method": "solar_driven", "dispatch.horizon": "year"}
    scenario = csp_moo.load_scenario("tower", weather, settings | {"field.layout_file": layout})
    return csp_moo.evaluate(scenario, design_of(size))


def design_of(size: Size) -> dict[str, float]:
    """Our variables, the field's area apart."""
    heat_mw = size.block_mw / 0.412
    return {
        "tower_height_m": size.tower_height_m,
        "receiver_mw": size.solar_multiple * heat_mw,
        "storage_mwh": size.storage_hours * heat_mw,
        "block_mw": size.block_mw,
    }


def stages_gwh(ours: Evaluation, theirs: Year) -> pd.DataFrame:
    """What is left after each loss that both models report."""
    left = ours.energy_flow.iloc[:-1].cumsum()
    field = ours.scenario.field

    def total(*names: str) -> float:
        return float(np.prod([theirs[name] for name in names], axis=0).sum() / 1e3)

    pairs = {
        "stow": (left["Stow"], total("q_sf_inc")),
        # SAM's field efficiency holds the receiver's absorptance.
        "optics": (left["Mirrors"] * field.absorptance, total("q_sf_inc", "eta_field")),
        "receiver": (left["Defocused"], total("Q_thermal")),
        "store": (left["Storage"], total("q_pb")),
        "block": (left["Power block"], total("P_cycle")),
        "net": (left["Outages"], total("gen") / 1e3),
    }
    return pd.DataFrame(pairs, index=["ours", "SAM"])


def mirrored(nsrdb: Path, folder: Path) -> Path:
    """An NSRDB year moved to the same latitude south, with its seasons half a year later."""
    header = nsrdb.read_text(encoding="utf-8").splitlines()[:2]
    names, site = (line.split(",") for line in header)
    site[names.index("Latitude")] = str(-float(site[names.index("Latitude")]))
    hours = pd.read_csv(nsrdb, skiprows=2).dropna(axis=1)
    hours.iloc[:, 5:] = np.roll(hours.iloc[:, 5:], 183 * 24, axis=0)
    text = "\n".join([header[0], ",".join(site), hours.to_csv(index=False, lineterminator="\n")])
    (path := folder / "south.csv").write_text(text, encoding="utf-8")
    return path
