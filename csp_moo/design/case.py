"""A scenario made ready: everything that scoring a design needs, and all that a worker is sent."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from csp_moo.arrays import DAYS_PER_YEAR, FloatArray, IntArray
from csp_moo.design.design import Design
from csp_moo.design.settings import TroughScenario
from csp_moo.dispatch import dp
from csp_moo.dispatch.problem import Limits, Problem
from csp_moo.dispatch.typical_days import cluster
from csp_moo.dispatch.windows import Windows
from csp_moo.errors import InputError
from csp_moo.plant.block import Block, CurvedBlock, part_load_table
from csp_moo.plant.storage import Store
from csp_moo.plant.trough import FieldYear, rated_heat_w_m2

# Solar multiples and storage hours of the plants on which typical days are judged.
_REFERENCE_PLANTS = ((1.3, 1.0), (2.0, 5.0), (3.0, 11.0))


@dataclass(frozen=True)
class Case:
    """A scenario with its 8,760 hours, its horizon, and any typical days as `labels`."""

    scenario: TroughScenario
    field: FieldYear
    temperature_c: FloatArray
    price: FloatArray
    start_hour: int
    horizon: str
    labels: IntArray | None = None

    @classmethod
    def of(
        cls,
        scenario: TroughScenario,
        sun: FloatArray,
        dni_w_m2: FloatArray,
        temperature_c: FloatArray,
        price: FloatArray,
    ) -> Self:
        """Check that the plant can work here at all, and find when its windows start."""
        if rated_heat_w_m2(scenario.field) <= 0:
            raise InputError("The field loses more heat than it absorbs. Check the field section.")
        if part_load_table(scenario.block.part_load_curve)[0].max(initial=0) < 1:
            raise InputError(
                "block.part_load_curve should stay positive, with heat rising in load."
            )
        field = FieldYear.under(sun, dni_w_m2, temperature_c, scenario.field)
        delivering = np.flatnonzero(field.heat_w_m2(0).reshape(-1, 24).any(axis=0))
        if not len(delivering):
            raise InputError(
                f"The site has no usable sun: with {dni_w_m2.sum() / 1000:,.0f} kWh/m² of DNI a "
                f"year and a peak of {dni_w_m2.max():.0f} W/m², the field never delivers heat. "
                "Check the weather file, its site and time zone, and field.min_dni_w_m2."
            )
        start_hour = scenario.dispatch.window_start_hour
        start_hour = int(delivering[0]) if start_hour is None else start_hour
        # Until typical days have passed their check, only the year is known to be right.
        horizon = "year" if scenario.dispatch.horizon == "auto" else scenario.dispatch.horizon
        return cls(scenario, field, temperature_c, price, start_hour, horizon)

    def with_typical_days(self) -> Self:
        """Cluster once for all designs, on a north-south and an east-west field together."""
        heats = [self.field.heat_w_m2(azimuth_deg) for azimuth_deg in (0, 90)]
        return replace(self, labels=self._cluster(heats, self._reference_designs[1]))

    def windows(self, horizon: str, design: Design, heat_w_m2: FloatArray) -> Windows:
        """The windows in which this design is dispatched."""
        if horizon == "year":
            return Windows(self.start_hour)
        if horizon == "days":
            return Windows(self.start_hour, np.arange(DAYS_PER_YEAR))
        if self.scenario.dispatch.clustering == "per_design":
            return Windows(self.start_hour, self._cluster([heat_w_m2], design))
        if self.labels is None:
            raise ValueError("call with_typical_days first")
        return Windows(self.start_hour, self.labels)

    def problem(
        self, design: Design, heat_w_m2: FloatArray, windows: Windows, curved: bool = False
    ) -> Problem:
        """The problem of earning most, at the prices that steer the plant."""
        scenario, settings = self.scenario, self.scenario.block
        block_type = CurvedBlock if curved else Block
        block = block_type(settings, design.block_mw, windows.gather(self.temperature_c))
        netted = scenario.dispatch.net_variable_cost * scenario.finance.variable_cost_per_mwh
        return Problem(
            field_mw=windows.gather(heat_w_m2) * (design.field_area_m2 / 1e6),
            price=windows.gather(self.price) - netted,
            block=block,
            store=Store.sized(design.storage_mwh, block.rated_heat_mw, scenario.storage),
            limits=Limits(
                settings.start_energy_mwh * block.size_factor,
                settings.start_cost * block.size_factor,
                settings.standstill_cost * block.size_factor,
                max(settings.min_up_hours, 1),
                max(settings.min_down_hours, 1),
            ),
        )

    def _cluster(self, heats_w_m2: list[FloatArray], design: Design) -> IntArray:
        days = Windows(self.start_hour).days
        features = np.hstack([*map(days, heats_w_m2), days(self.temperature_c)])
        # Days that cannot feed one hour at minimum load all do the same: nothing.
        block = Block(self.scenario.block, design.block_mw, np.array(20.0))
        best_mwh = np.max([days(heat).sum(axis=1) for heat in heats_w_m2], axis=0)
        features[best_mwh * design.field_area_m2 / 1e6 < block.min_heat_mw] = 0
        settings = self.scenario.dispatch
        count, seed = settings.typical_days, settings.clustering_seed
        return cluster(features, days(self.price), count, seed, self._revenue_error)

    @cached_property
    def _reference_designs(self) -> list[Design]:
        block_mw = self.scenario.block.rated_mw
        heat_mw = block_mw / self.scenario.block.efficiency
        area_m2 = heat_mw * 1e6 / rated_heat_w_m2(self.scenario.field)
        return [Design(m * area_m2, h * heat_mw, 0, 0, 1, block_mw) for m, h in _REFERENCE_PLANTS]

    def _reference_revenues(self, labels: IntArray) -> FloatArray:
        windows, heat_w_m2 = Windows(self.start_hour, labels), self.field.heat_w_m2(0)
        problems = [self.problem(design, heat_w_m2, windows) for design in self._reference_designs]
        return np.array([windows.annual(p.objective(dp.solve(p))[:, None]) for p in problems])

    @cached_property
    def _true_revenues(self) -> FloatArray:
        return self._reference_revenues(np.arange(DAYS_PER_YEAR))

    def _revenue_error(self, labels: IntArray) -> float:
        error = self._reference_revenues(labels) - self._true_revenues
        return float(np.abs(error / np.maximum(np.abs(self._true_revenues), 1)).sum())
