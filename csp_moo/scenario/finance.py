"""The `finance` section. Defaults are from Vogelsang (2014), in prices of about 2010."""

from csp_moo.scenario.base import Section, key


class FinanceTerms(Section):
    """Rates and times. Rates are nominal, per year, and shares: 0.05 is 5 %."""

    lifetime_years: int = key(20, "Years of operation.", ge=1, le=100)
    equity_share: float = key(0.25, "The rest is debt.", ge=0, le=1)
    equity_rate: float = key(0.10, "Return required on equity.", ge=-0.5, lt=1)
    debt_rate: float = key(0.05, "Interest on debt.", ge=-0.5, lt=1)
    inflation_rate: float = key(0.02, "Turns nominal amounts into real ones.", ge=-0.5, lt=1)
    price_escalation_rate: float = key(0.03, "Yearly rise of all prices paid.", ge=-0.5, lt=1)
    cost_escalation_rate: float = key(0.02, "Yearly rise of running costs.", ge=-0.5, lt=1)
    degradation_rate: float = key(0, "Output lost each year, from the second.", ge=0, le=0.5)
    tax_rate: float = key(0, "Income tax; losses are carried forward.", ge=0, lt=1)
    depreciation_years: int | None = key(
        None, "Straight-line, for the tax; unset, the lifetime.", ge=1, le=100
    )


class PlantFinance(FinanceTerms):
    """Costs, in the tariff's currency. Rates are nominal, per year, and shares: 0.05 is 5 %."""

    field_cost_per_m2: float = key(248.5, "Direct cost of the aperture.", ge=0, le=1e12)
    storage_cost_per_mwh: float = key(60_000, "Direct cost of thermal capacity.", ge=0, le=1e15)
    block_cost_per_mw: float = key(830_000, "Direct cost at `block.rated_mw`.", ge=0, le=1e15)
    block_cost_exponent: float = key(1, "Block cost grows with size to this power.", gt=0, le=2)
    other_direct_cost: float = key(4_371_000, "Direct cost of any size of plant.", ge=0, le=1e15)
    indirect_cost_share: float = key(0.504, "Added to all direct cost.", ge=0, le=10)
    land_cost_per_m2: float = key(0, "Of `land_area_m2`; no indirect cost is added.", ge=0, le=1e9)
    fixed_cost_per_mw_year: float = key(50_000, "Operation and maintenance.", ge=0, le=1e15)
    variable_cost_per_mwh: float = key(2.1, "Operation and maintenance, per net MWh.", ge=0, le=1e9)
    administration_share: float = key(0.015, "Of the investment, each year.", ge=0, le=1)
    insurance_share: float = key(0.005, "Of the investment, each year.", ge=0, le=1)
