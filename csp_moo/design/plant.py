"""One design as a plant, and what it costs to build."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from csp_moo.arrays import BoolArray
from csp_moo.design.settings import PlantScenario
from csp_moo.plant.collector import Collector, Field, Survey
from csp_moo.scenario.variables import Design


@dataclass(frozen=True)
class Plant:
    """A design; the scenario, with the design's values for any keys that vary; and its field."""

    design: Design
    scenario: PlantScenario
    collector: Collector
    field: Field
    survey: Survey | None = None

    @cached_property
    def investment(self) -> float:
        """Direct and indirect cost, and land."""
        costs, rated_mw, design = self.scenario.finance, self.scenario.block.rated_mw, self.design
        size = (design["block_mw"] / rated_mw) ** costs.block_cost_exponent
        block = costs.block_cost_per_mw * rated_mw * size
        storage = costs.storage_cost_per_mwh * design["storage_mwh"]
        field = self.collector.direct_cost(design, costs)
        direct = field + storage + block + costs.other_direct_cost
        land = costs.land_cost_per_m2 * self.field.land_m2
        return (1 + costs.indirect_cost_share) * direct + land

    @property
    def in_term(self) -> BoolArray:
        """For each year of its life, whether the tariff's term still lasts."""
        years = self.scenario.finance.lifetime_years
        return np.arange(years) < (self.scenario.tariff.term_years or years)
