"""The result of an aiming study."""

from typing import Any, ClassVar

import pandas as pd

from csp_moo.aiming.settings import AimingScenario
from csp_moo.layout.land import Land
from csp_moo.results.blocks import Block, Grid, Heading
from csp_moo.results.result import Result

_SHOWN = {
    "front_max_k": ("Hottest front [K]", 1, 1),
    "over_limit_s": ("Time over the limit [s]", 1, 0),
    "outlet_rms_k": ("Outlet off its set point, RMS [K]", 1, 1),
    "outlet_worst_k": ("The same, at worst [K]", 1, 1),
    "to_air_kwh": ("Heat to the air [kWh]", 1, 1),
    "stored_kwh": ("Change of stored heat [kWh]", 1, 1),
    "failed_solves": ("Failed solves", 1, 0),
    "solve_max_s": ("Longest solve [s]", 1, 2),
}


class AimingResult(Result[AimingScenario]):
    """Each controller's way through one cloud."""

    REQUIRED: ClassVar = {
        "trajectory": ["controller", "time_s", "front_max_k", "outlet_k", "power_mw", "solve_s"],
        "controllers": ["controller", *_SHOWN],
        "maps": ["controller", "time_s", "row", "column", "flux_kw_m2", "front_k"],
        "layout": ["x_m", "y_m", "group"],
    }

    @property
    def trajectory(self) -> pd.DataFrame:
        """A row for each controller and second."""
        return self.tables["trajectory"]

    @property
    def controllers(self) -> pd.DataFrame:
        """The figures of each controller, by name."""
        return self.tables["controllers"].set_index("controller")

    def overview(self) -> list[Block]:
        return [
            Heading(self.scenario.name),
            Grid.of_figures(_SHOWN, dict(self.controllers.iterrows())),
            f"The front's limit is {self.scenario.absorber.front_limit_k:,g} K. The "
            "receiver's model "
            "rests on assumed values and is not validated: it compares controllers, and proves no "
            "plant safe.",
        ]

    def summary(self) -> Any:
        controllers = self.controllers.to_dict("index")
        return {"name": self.scenario.name, "controllers": controllers, "notices": self.notices}

    def attach_inputs(self) -> None:
        Land.attach(self.scenario, self.record["land"])
