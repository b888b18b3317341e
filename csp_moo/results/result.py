"""What commands give back, and the result folder that every kind of study writes."""

import contextlib
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

import pandas as pd

from csp_moo import kinds
from csp_moo.arrays import HOURS_PER_YEAR, FloatArray
from csp_moo.errors import InputError, quoted
from csp_moo.inputs.stored import flattened, store_hashes
from csp_moo.interrupts import interruptible
from csp_moo.results import page, released, terminal
from csp_moo.results.blocks import Block, Folded, Grid, Heading, Notices
from csp_moo.results.folder import RECORD, as_csv, as_json, refuse_run_folder, write_files
from csp_moo.results.lock import held
from csp_moo.results.record import FORMAT_VERSION, read_record
from csp_moo.results.tables import Outline, StoredTable, damaged
from csp_moo.scenario.base import Scenario, names_a_file
from csp_moo.scenario.messages import validated

AnyScenario = TypeVar("AnyScenario", bound=Scenario)


class Output(ABC):
    """Something that can be printed, shown in a notebook, given as JSON and saved."""

    notices: Sequence[str]

    @abstractmethod
    def _overview(self) -> list[Block]:
        """The text and tables that a terminal or a notebook shows."""

    @abstractmethod
    def _summary(self) -> Any:
        """The data that `--json` prints."""

    def _files(self) -> dict[str, bytes]:
        """The content of its folder."""
        return {}

    @interruptible()
    def save(self, folder: str | os.PathLike[str], force: bool = False) -> Path:
        """Write all files into a folder. Existing ones are only replaced with `force`."""
        if not isinstance(self, Result):
            refuse_run_folder(Path(folder))
        write_files(Path(folder), self._files(), force)
        return Path(folder)

    def __str__(self) -> str:
        return terminal.as_text([*self._overview(), Notices(self.notices)])

    def _repr_html_(self) -> str:
        return page.fragment([*self._overview(), Notices(self.notices)])


@dataclass(repr=False)
class Answer(Output):
    """The output of a command that needs no class of its own."""

    blocks: list[Block]
    data: Any
    notices: Sequence[str]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def _overview(self) -> list[Block]:
        return self.blocks

    def _summary(self) -> Any:
        return self.data

    def _files(self) -> dict[str, bytes]:
        return csv_files(self.tables)


def understood(
    scenario: Scenario, lines: dict[str, str], notices: Sequence[str], **data: Any
) -> Answer:
    """What `check` answers: the inputs in words, and as data."""
    data = {"name": scenario.name, **data, "scenario": scenario.model_dump(mode="json")}
    blocks: list[Block] = [Heading(scenario.name), Grid.of_pairs(lines)]
    return Answer(blocks, data | {"notices": notices}, notices)


def stacked(tables: Mapping[Any, pd.DataFrame], column: str) -> pd.DataFrame:
    """Tables one below the other, with their keys in a first column."""
    return pd.concat(tables, names=[column]).reset_index(column).reset_index(drop=True)


def csv_files(tables: dict[str, pd.DataFrame]) -> dict[str, bytes]:
    """Each table as a file of its name."""
    return {f"{name}.csv": as_csv(table) for name, table in tables.items()}


@dataclass(repr=False, eq=False)
class Result(Output, Generic[AnyScenario]):
    """A finished study: its scenario, its tables by file name, and the record in `run.json`."""

    scenario: AnyScenario
    tables: dict[str, pd.DataFrame]
    record: dict[str, Any]

    # The tables that it cannot do without, and the columns that they must have.
    _REQUIRED: ClassVar[dict[str, Sequence[str]]] = {}

    @property
    def notices(self) -> Sequence[str]:  # type: ignore[override]
        """All that was assumed or repaired."""
        return self.record["notices"]

    @abstractmethod
    def _sections(self) -> list[Block]:
        """The report, up to the part about its inputs."""

    def _inputs(self) -> dict[str, str]:
        """What was read, in words."""
        return self.record["inputs"]

    def _hourly(self, column: str) -> FloatArray:
        """A column of `inputs.csv`."""
        values = self.tables["inputs"][column].to_numpy(float, copy=True)
        if len(values) != HOURS_PER_YEAR or pd.isna(values).any():
            raise ValueError("inputs.csv needs 8,760 complete rows")
        return values

    def _attach_inputs(self) -> None:
        """Let the scenario work from this result's copy of its inputs."""

    def _report_files(self) -> dict[str, bytes]:
        settings = flattened(self.scenario.model_dump(mode="json", exclude={"name", "description"}))
        shown = {
            key: Path(value).name if names_a_file(key) else json.dumps(value, ensure_ascii=False)
            for key, value in settings.items()
            if value is not None
        }
        blocks = [
            *self._sections(),
            Heading("Inputs and notices"),
            Grid.of_pairs(self._inputs()),
            Notices(self.notices),
            Folded("All settings", [Grid.of_pairs(shown)]),
        ]
        return page.report_files(self.scenario.name, self.scenario.description, blocks)

    def _files(self) -> dict[str, bytes]:
        files = csv_files(self.tables) | self._report_files()
        record = {
            "format_version": FORMAT_VERSION,
            "scenario": self.scenario.model_dump(mode="json"),
            **self.record,
            "files": sorted(files),
            "outlines": {
                name: Outline.of(table, files[f"{name}.csv"]).model_dump()
                for name, table in self.tables.items()
            },
        }
        return files | {RECORD: as_json(record).encode()}

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.scenario.name!r}: {', '.join(self.tables)}>"


def load_result(folder: str | os.PathLike[str]) -> Result[Any]:
    """Open a result folder. It needs none of the files that the run read."""
    folder = Path(folder)
    path = folder / RECORD
    if not path.is_file():
        unfinished = " Its run is unfinished: go on with --resume." * any(
            folder.glob("checkpoint*")
        )
        raise InputError(f"{folder} is no result folder: it has no {RECORD}.{unfinished}")
    record = read_record(path)
    del record["format_version"]
    settings, files, outlines = (
        record.pop("scenario"),
        record.pop("files"),
        record.pop("outlines", {}),
    )
    with _blaming(folder):
        scenario = validated(kinds.scenario_type(settings["kind"]), settings, str(path))
        result_type = kinds.study(scenario).RESULT
        names = [file.removesuffix(".csv") for file in files if file.endswith(".csv")]
        if unlisted := sorted({*result_type._REQUIRED, *outlines} - {*names}):
            raise damaged(path, f"its files lack {unlisted[0][:60]}.csv")
        stored = {name: StoredTable.read(folder / f"{name}.csv") for name in names}
        for name, outline in outlines.items():
            stored[name].check(Outline(**outline))
        for name, columns in result_type._REQUIRED.items():
            stored[name].check_columns(dict.fromkeys(columns, "anything"))
        if not outlines:
            released.check_tables(scenario, record, stored, result_type._REQUIRED)
        result = result_type(scenario, {name: t.values() for name, t in stored.items()}, record)
        store_hashes(scenario, record["input_hashes"])
        result._attach_inputs()
        result._overview(), result._summary(), result._inputs()  # to fail here, and not on use
    return result


def redraw(folder: Path) -> Result[Any]:
    """Write a stored result's report and pictures anew."""
    with held(folder):
        result = load_result(folder)
        with _blaming(folder):
            files = result._report_files()
        write_files(folder, files, force=True)
    return result


def refuse_damaged_table(path: Path) -> None:
    """A result's own table must be whole, even if it is given as a plain table."""
    if (path.parent / RECORD).is_file() and path.is_file():
        try:
            load_result(path.parent)
        except InputError as error:
            if str(error).startswith(f"{path} is damaged"):
                raise InputError(f"{error} To use it as it is, copy it elsewhere.") from None


@contextlib.contextmanager
def _blaming(folder: Path) -> Iterator[None]:
    """Files that pass every check of their own may still not fit together."""
    try:
        yield
    except InputError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        cause = quoted(f"{type(error).__name__}: {error}", 100)
        raise InputError(
            f"{folder} is damaged: {RECORD} and the tables do not fit together ({cause}). "
            "Restore it, or run the scenario again with --force."
        ) from None
