"""Running a scenario of any kind."""

import hashlib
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
from csp_moo.interrupts import interruptible
from csp_moo.results.folder import CHECKPOINT, RECORD, claim
from csp_moo.results.lock import held
from csp_moo.results.page import REPORT
from csp_moo.results.result import Result, load_result
from csp_moo.scenario.base import Scenario
from csp_moo.scenario.load import load_scenario
from csp_moo.search.checkpoint import Checkpoint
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


@interruptible()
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
    scenario = as_scenario(scenario)
    if out is None:
        if resume:
            raise InputError("resume needs out, the folder of the unfinished run.")
        return _run(scenario, Runner(start_workers(workers, scheduler), None, progress))
    with held(folder := Path(out)):
        if (folder / CHECKPOINT).exists() and not (resume or force):
            raise InputError(
                f"{folder} holds an unfinished run. Go on with --resume, or start again with "
                "--force."
            )
        checkpoint, record = Checkpoint(folder, identity(scenario), resume), _record_hash(folder)
        # Only a result that the interrupted run was told to replace may go without --force.
        if resume and not force and record and record != checkpoint.replaces:
            result = _finished(scenario, folder)
            checkpoint.discard()
            return result
        tables = [f"{name}.csv" for name in kinds.study(scenario).RESULT._REQUIRED]
        claim(folder, [RECORD, REPORT, *tables], force or checkpoint.begun)
        checkpoint.replaces = record
        return _run(scenario, Runner(start_workers(workers, scheduler), checkpoint, progress))


def _record_hash(folder: Path) -> str | None:
    path = folder / RECORD
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.exists() else None


def _run(scenario: Scenario, runner: Runner) -> Result[Any]:
    """Run a study, and save it beside its checkpoint, in a folder that has been claimed."""
    study, checkpoint, started = kinds.study(scenario), runner.checkpoint, time.perf_counter()
    with runner:
        hashes = input_hashes(scenario)
        if checkpoint:
            checkpoint.begin()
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
                result.save(checkpoint.path.parent, force=True)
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


@interruptible()
def evaluate(scenario: Source, design: Any) -> Any:
    """Score one design: a row of a front or a dict of the variables; for a layout, x and y."""
    scenario = as_scenario(scenario)
    return kinds.study(scenario).evaluate(scenario, design)
