"""The glossary: every variable and figure of a design, with its label and unit."""

from typing import NamedTuple


class Column(NamedTuple):
    """How a column is shown. `{c}` in a unit stands for the currency."""

    name: str
    unit: str
    decimals: int
    meaning: str = ""

    def label(self, currency: str) -> str:
        """Name and unit, for an axis or a table."""
        return f"{self.name} [{self.unit.replace('{c}', currency)}]" if self.unit else self.name


VARIABLES = {
    "field_area_m2": Column("Field area", "m²", 0, "Net aperture"),
    "storage_mwh": Column("Storage", "MWh", 0, "Thermal capacity"),
    "azimuth_1_deg": Column("Axis 1", "°", 1, "0 is north-south, 45 northeast-southwest"),
    "azimuth_2_deg": Column("Axis 2", "°", 1, "The same for the second sub-field"),
    "split": Column("Split", "share on axis 1", 2, "Share of the area in the first sub-field"),
    "block_mw": Column("Block", "MW", 0, "Rated gross power"),
}
FIGURES = {
    "net_energy_gwh": Column("Net energy", "GWh/year", 1, "Energy dispatch, first year"),
    "lcoe_per_mwh": Column("LCOE", "{c}/MWh", 1, "Energy dispatch; real, before tax"),
    "npv_million": Column("NPV", "million {c}", 1, "Revenue dispatch; after tax"),
    "capital_return_pct": Column("Capital return", "%", 2, "First year's margin over investment"),
    "investment_million": Column("Investment", "million {c}", 1, "Direct and indirect"),
    "gross_energy_gwh": Column("Gross energy", "GWh/year", 1, "What the energy dispatch maximises"),
    "gross_revenue_million": Column(
        "Gross revenue", "million {c}/year", 2, "Price x gross, before availability and escalation"
    ),
    "revenue_dispatch_net_energy_gwh": Column(
        "Net energy, run for revenue", "GWh/year", 1, "Revenue dispatch, first year"
    ),
    "irr_pct": Column("Real IRR", "%", 2, "Revenue dispatch; real, after tax"),
    "payback_years": Column("Payback", "years", 1, "Real, undiscounted; empty if never"),
    "starts_per_year": Column("Starts", "1/year", 0, "Revenue dispatch"),
    "captured_price_per_mwh": Column("Price captured", "{c}/MWh", 1, "Revenue over net energy"),
    "peak_share_pct": Column(
        "Output in peak hours", "%", 1, "Of gross output, in hours above the mean price"
    ),
    "solar_multiple": Column("Solar multiple", "", 2, "Rated field heat over rated block heat"),
    "storage_hours": Column("Storage time", "h", 1, "Capacity over rated block heat"),
    "capacity_factor_pct": Column("Capacity factor", "%", 1, "Net energy over rated gross power"),
}
YEAR_FIGURES = {
    f"year_{key}": FIGURES[key]._replace(
        name=f"{FIGURES[key].name}, whole year", meaning="Through the continuous year"
    )
    for key in ("net_energy_gwh", "lcoe_per_mwh", "npv_million")
}
COLUMNS = VARIABLES | FIGURES | YEAR_FIGURES
COMPARED = {
    "mean_price_per_mwh": Column(
        "Mean price", "{c}/MWh", 1, "over all hours, for the price captured to be held against"
    ),
    "break_even_price_factor": Column(
        "Break-even factor", "", 3, "the factor on all prices at which this design's NPV is zero"
    ),
    "dispatch_gain_pct": Column(
        "Dispatch gain",
        "% of revenue",
        1,
        "what optimised dispatch earns over the solar-driven rule, on the same horizon",
    ),
    "dispatch_gain_npv_million": Column(
        "Dispatch gain in NPV", "million {c}", 1, "the same, over the lifetime"
    ),
}


class Objective(NamedTuple):
    """A figure to optimise: `sign` times it is minimised."""

    column: str
    sign: int
    title: str


OBJECTIVES = {
    "lcoe": Objective("lcoe_per_mwh", 1, "Least LCOE"),
    "npv": Objective("npv_million", -1, "Most NPV"),
    "energy": Objective("net_energy_gwh", -1, "Most energy"),
    "irr": Objective("irr_pct", -1, "Highest IRR"),
    "investment": Objective("investment_million", 1, "Least investment"),
}


def objective_name(word: str) -> str:
    """The short name of an objective, which may also be given by its column."""
    word = word.strip().lower().replace(" ", "_")
    return next((n for n, o in OBJECTIVES.items() if word in (o.column, o.column[:10])), word)
