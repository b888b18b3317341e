"""What evaluating a layout and searching for one give back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from csp_moo.results.blocks import Block
from csp_moo.results.result import AnyScenario, Output, Result, csv_files


@dataclass(repr=False, eq=False)
class LayoutEvaluation(Output):
    """A layout with each one's yield, and its `figures`, each of which is also an attribute."""

    layout: pd.DataFrame
    figures: dict[str, Any]
    notices: Sequence[str]
    _blocks: list[Block] = field(default_factory=list)

    def overview(self) -> list[Block]:
        return self._blocks

    def summary(self) -> Any:
        return self.figures | {"notices": self.notices}

    def files(self) -> dict[str, bytes]:
        return csv_files({"layout": self.layout})

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("figures", ()):
            return self.figures[name]
        raise AttributeError(f"an evaluation has no attribute {name!r}")


class LayoutResult(Result[AnyScenario]):
    """The best layout that a search has found."""

    @property
    def layout(self) -> pd.DataFrame:
        """`x_m`, `y_m`, and each one's yield."""
        return self.tables["layout"]

    @property
    def figures(self) -> dict[str, Any]:
        """The figures of the whole, as `evaluate` gives them."""
        return self.record["figures"]

    @property
    def baselines(self) -> pd.DataFrame:
        """Simpler layouts beside the best one, all scored alike."""
        return self.tables["baselines"]

    def check_figures(self) -> None:
        """The record holds the figures of the last baseline, which is the result."""
        for name in self.REQUIRED["baselines"][1:]:
            if self.figures.get(name) is None:
                raise ValueError(f"figures.{name} is missing")

    def summary(self) -> Any:
        return {
            "name": self.scenario.name,
            **self.figures,
            "baselines": self.baselines.to_dict("records"),
            "notices": self.notices,
        }

    def compared(self) -> dict[str, Any]:
        """The figures of the result and then of each baseline, by name."""
        return dict(self.baselines.set_index("layout").iloc[::-1].iterrows())
