"""Running a scenario of any kind."""

import os
import platform
import time
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from csp_moo import __version__, kinds, shipped
from csp_moo.errors import InputError
from csp_moo.inputs.stored import differences, identity, input_hashes, store_hashes
from csp_moo.results.folder import RECORD, claim
from csp_moo.results.page import REPORT
from csp_moo.results.result import Result, load_result
from csp_moo.scenario.base import Scenario
from csp_moo.scenario.load import load_scenario
from csp_moo.search.checkpoint import FILE_NAME, Checkpoint
from csp_moo.search.runner import Runner
from csp_moo.search.workers import start_workers

Source = Scenario | str | os.PathLike[str]
_LIBRARIES = (
    "highspy",
    "numba",
    "numpy",
    "pvlib",
    "pymoo",
    "pyomo",
    "scikit-learn",
    "scipy",
    "shapely",
)


def is_result_folder(source: object) -> bool:
    """A shipped scenario's name never means a folder that is called so."""
    if not isinstance(source, str | os.PathLike) or source in shipped.scenarios():
        return False
    return Path(source, RECORD).is_file()


def as_scenario(source: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """A scenario, or the one that a name, a file or a result folder stands for."""
    if not isinstance(source, Scenario):
        if not is_result_folder(source):
            return load_scenario(source, overrides=overrides)
        source = load_result(source).scenario
    return source.updated(overrides) if overrides else source


def optimize(
    scenario: Source,
    *,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    force: bool = False,
    progress: bool = True,
) -> Any:
    """Run a scenario's study, and return its result.

    Parameters
    ----------
    out : a folder that keeps a checkpoint during the run, and the result afterwards
    workers : the number of processes; by default one per core. The result does not depend on it.
    scheduler : the address of a Dask scheduler, whose workers are used instead
    resume : go on from the checkpoint in `out`
    force : replace a result or a checkpoint in `out`
    progress : show progress on standard error
    """
    scenario, started = as_scenario(scenario), time.perf_counter()
    study, checkpoint = kinds.study(scenario), None
    if out is not None:
        folder = Path(out)
        interrupted = (folder / FILE_NAME).exists()
        if resume and not interrupted and (folder / RECORD).exists() and not force:
            return _finished(scenario, folder)
        if interrupted and not (resume or force):
            raise InputError(
                f"{folder} holds an unfinished run. Go on with --resume, or start again with "
                "--force."
            )
        force = force or interrupted  # that run has claimed the folder
        claim(folder, [RECORD, REPORT, *(f"{name}.csv" for name in study.RESULT._REQUIRED)], force)
        checkpoint = Checkpoint(folder, identity(scenario), resume)
    elif resume:
        raise InputError("resume needs out, the folder of the unfinished run.")

    hashes = input_hashes(scenario)
    with Runner(start_workers(workers, scheduler), checkpoint, progress) as runner:
        try:
            result = study.run(scenario, runner)
        except InputError:
            if checkpoint and not checkpoint.done:
                checkpoint.discard()
            raise
        runner.workers.close()
        versions = {"csp_moo": __version__, "python": platform.python_version()}
        result.record |= {
            "input_hashes": hashes,
            "versions": versions | {name: metadata.version(name) for name in _LIBRARIES},
            "timings_s": runner.timings_s | {"total": time.perf_counter() - started},
            "workers": runner.workers.count,
        }
        store_hashes(result.scenario, hashes)
        result._attach_inputs()
        if checkpoint:
            with runner.stage("Writing the report"):
                result.save(folder, force)
            checkpoint.discard()
    return result


def changes_since(result: Result[Any], scenario: Scenario) -> list[str]:
    """The keys in which a scenario, or the content of its files, differs from a result's."""
    then = identity(result.scenario, result.record["versions"]["csp_moo"])
    return differences(then, identity(scenario))


def _finished(scenario: Scenario, folder: Path) -> Result[Any]:
    result = load_result(folder)
    if changed := changes_since(result, scenario):
        raise InputError(
            f"Cannot resume: {', '.join(changed[:5])} changed since {folder} was written. "
            "Undo that, or start again with --force in place of --resume."
        )
    return result


def evaluate(scenario: Source, design: Any) -> Any:
    """Score one design: a row of a front or a dict of the variables; for a layout, x and y."""
    scenario = as_scenario(scenario)
    return kinds.study(scenario).evaluate(scenario, design)
