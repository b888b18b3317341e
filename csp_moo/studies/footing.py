"""What puts the runs of one study on the same footing: one horizon, and the true most NPV."""

from collections.abc import Mapping, Sequence

import pandas as pd

from csp_moo.design.prepare import prepare
from csp_moo.design.recommended import bound_notices, error_notices
from csp_moo.design.result import PlantResult
from csp_moo.design.settings import PlantScenario
from csp_moo.search.runner import Runner
from csp_moo.search.start import start_workers
from csp_moo.studies.batch import Batch


def on_one_horizon(
    scenarios: Sequence[PlantScenario], names: Sequence[str]
) -> tuple[list[PlantScenario], list[str]]:
    """If one scenario needs the year, all that leave it to `auto` get it. Also gives notices."""
    used = [
        prepare(scenario).case.horizon if horizon == "auto" else horizon
        for scenario in scenarios
        for horizon in [scenario.dispatch.horizon]
    ]
    settled, moved, notices = list(scenarios), [], []
    for index, scenario in enumerate(scenarios):
        if "year" in used and used[index] != "year" and scenario.dispatch.horizon == "auto":
            settled[index] = scenario.updated({"dispatch.horizon": "year"})
            moved.append(index)
    if moved:
        notices.append(
            f"{names[used.index('year')]} is run through the continuous year, so for like figures "
            f"that is also used for {', '.join(names[index] for index in moved)}."
        )
    used = ["year" if index in moved else horizon for index, horizon in enumerate(used)]
    if len(set(used)) > 1:
        listed = ", ".join(f"{name} ({h})" for name, h in zip(names, used, strict=True))
        notices.append(
            f"The horizons differ, as dispatch.horizon asks: {listed}. That alone can move an NPV "
            "by several % of the investment."
        )
    return settled, notices


def design_of_most_npv(result: PlantResult, batch: Batch) -> tuple[pd.Series, list[str]]:
    """That of the front, or one that is sought now if NPV was no objective. Also gives notices."""
    scenario = result.scenario
    if "npv" in scenario.search.objectives:
        return result.best("npv"), []
    from csp_moo.design.optimize import most_npv  # pymoo is slow to import

    with Runner(start_workers(batch.workers, batch.scheduler), progress=batch.progress) as runner:
        row = most_npv(prepare(scenario).case, runner, result.evaluations)
    found = {"Most NPV": row}
    sought = "NPV was no objective, so the design of most NPV was sought apart from the front."
    return pd.Series(row), [sought, *error_notices(found), *bound_notices(scenario, found)]


def attributed(notices: Mapping[str, Sequence[str]]) -> list[str]:
    """The notices of several runs, each once, and with its runs' names unless all have it."""
    texts = dict.fromkeys(text for own in notices.values() for text in own)
    owners = {text: [name for name, own in notices.items() if text in own] for text in texts}
    return [
        text if len(names) == len(notices) else f"{', '.join(names)}: {text}"
        for text, names in owners.items()
    ]
