"""A damaged result is refused with a short message. One that was only saved again opens."""

import json
import random
import shutil
from pathlib import Path

import pandas as pd
import pytest
import resaving
from running import command

import csp_moo
from csp_moo import InputError, kinds
from csp_moo.results.result import Result

STORED = Path(__file__).with_name("format_1")
WRONG = [None, "x", "", -1, 1e308, 10**400, True, [], ["x"], [[1]], {}, {"x": None}, float("nan")]


@pytest.fixture(params=[name for name in kinds.NAMES if (STORED / name).is_dir()])
def released(request, tmp_path):
    return Path(shutil.copytree(STORED / request.param, tmp_path / "released"))


@pytest.fixture
def saved(released, tmp_path, monkeypatch):
    monkeypatch.setattr(Result, "report_files", lambda self: {})
    return csp_moo.load_result(released).save(tmp_path / "saved")


@pytest.fixture(params=["released", "saved"])
def folder(request, released, saved):
    return {"released": released, "saved": saved}[request.param]


def refusal(path, content):
    """The message for a folder in which one file has this content, empty if it opens."""
    whole = path.read_bytes()
    path.write_bytes(content)
    try:
        str(csp_moo.load_result(path.parent))
        message = ""
    except InputError as error:
        message = str(error)
    path.write_bytes(whole)
    assert len(message.replace(str(path.parent), "")) < 400
    return message


def cuts(whole):
    """At line ends, in the middle of a line, and in the last number."""
    last = whole.rindex(b"\n", 0, -1) + 1
    header, in_number = whole.index(b"\n") + 1, max(last, whole.rfind(b",") + 1) + 1
    ends = {0, header - 2, header, last, last + 1, (last + len(whole)) // 2, in_number}
    return [whole[:end] for end in sorted(ends) if end < len(whole) - 1]


def test_any_table_cut_anywhere_is_refused_by_name(saved):
    for path in saved.glob("*.csv"):
        whole = path.read_bytes()
        for cut in [*cuts(whole), whole[:-2]]:
            assert path.name in refusal(path, cut), cut[-50:]


def test_a_cut_table_of_a_released_result_is_refused_where_its_content_tells(released):
    untold = {"refinement", "counts", "evaluations" * (released / "counts.csv").exists()}
    for path in released.glob("*.csv"):
        for cut in cuts(path.read_bytes()):
            if not (path.stem in untold and cut.endswith(b"\n")):
                assert path.name in refusal(path, cut), (path.name, cut[-50:])


@pytest.mark.parametrize(
    "resave",
    [
        resaving.german_excel,
        resaving.unicode_text,
        resaving.in_one_column,
        resaving.xlsx,
        lambda text: text.rstrip().encode(),
    ],
)
def test_tables_that_were_saved_again_open(folder, resave):
    before = csp_moo.load_result(folder).tables
    for name in before.keys() - {"inputs"}:
        path = folder / f"{name}.csv"
        path.write_bytes(resave(path.read_text(encoding="utf-8")))
    for name, table in csp_moo.load_result(folder).tables.items():
        pd.testing.assert_frame_equal(table, before[name], check_dtype=False)


def test_fewer_digits_and_a_column_of_notes_are_no_damage(folder):
    for path in folder.glob("*.csv"):
        table = pd.read_csv(path)
        table.loc[0, "note"] = "ask Ana"
        table.to_csv(path, index=False, float_format="%.9g")
    assert all("note" in table for table in csp_moo.load_result(folder).tables.values())


def test_text_among_numbers_is_refused_by_name(folder):
    rng = random.Random(1)
    for path in sorted(folder.glob("*.csv")):
        table = pd.read_csv(path)
        name = rng.choice(list(table.select_dtypes("number").dropna(axis=1)))
        table = table.astype({name: object})
        table.loc[0, name] = "abc"
        assert f"{path.name} is damaged: in row 1, {name}" in refusal(
            path, table.to_csv(index=False).encode()
        )


def test_a_record_of_any_shape_opens_or_is_refused(saved):
    path, rng = saved / "run.json", random.Random(1)
    whole = path.read_bytes()
    for content in [b"", b"[]", b"3", b"null", b"{}", b"[" * 100_000, b"\xff\0\1", whole[:900]]:
        assert "run.json" in refusal(path, content)
    for key in json.loads(whole).keys() - {"outlines"}:
        record = json.loads(whole)
        assert "run.json" in refusal(path, json.dumps(record | {key: [[None]]}).encode()), key
        del record[key]
        assert "run.json" in refusal(path, json.dumps(record).encode()), key
    for _ in range(20):
        record = part = json.loads(whole)
        while isinstance(part[key := rng.choice(list(part))], dict) and part[key]:
            part = part[key]
        part[key] = rng.choice(WRONG)
        refusal(path, json.dumps(record).encode())


def test_a_released_search_whose_first_designs_were_infeasible_opens(tmp_path):
    path = shutil.copytree(STORED / "trough", tmp_path / "trough") / "convergence.csv"
    table = pd.read_csv(path)
    table.loc[0, table.columns.str.startswith("best_")] = None
    assert refusal(path, table.to_csv(index=False).encode()) == ""


def test_a_rose_without_its_speeds_is_refused(tmp_path):
    rose = shutil.copytree(STORED / "wind", tmp_path / "wind") / "rose.csv"
    table = pd.read_csv(rose).drop(columns="weibull_shape")
    assert "rose.csv" in refusal(rose, table.to_csv(index=False).encode())


@pytest.mark.parametrize(("used", "opens"), [("days", True), ("year", True), ("week", False)])
def test_a_recorded_horizon_is_one_that_exists(tmp_path, used, opens):
    path = shutil.copytree(STORED / "trough", tmp_path / "trough") / "run.json"
    record = json.loads(path.read_bytes()) | {"horizon": {"used": used, "reason": None}}
    message = refusal(path, json.dumps(record).encode())
    assert (message == "") if opens else ("horizon.used" in message)


def test_no_command_takes_a_cut_front_or_writes_over_it(tmp_path):
    run = Path(shutil.copytree(STORED / "trough", tmp_path / "stored_trough"))
    front, out = run / "front.csv", f"--out={tmp_path / 'new'}"
    front.write_bytes(b"".join(front.read_bytes().splitlines(keepends=True)[:-1]))
    before, scenario = {path: path.read_bytes() for path in run.iterdir()}, STORED / "trough.toml"
    for arguments in (
        ["report", run],
        ["evaluate", run, out],
        ["evaluate", scenario, "--designs", front, out],
        ["risk", scenario, "daggett", "tucson", "--designs", front, out],
        ["run", scenario, f"--out={run}", "--resume"],
        ["compare", run, scenario, out],
        ["compare", scenario, "flat", f"--out={tmp_path}"],
        ["sensitivity", run, out],
    ):
        finished = command(*arguments)
        assert (finished.status, "front.csv is damaged" in finished.err) == (2, True), arguments
    assert {path: path.read_bytes() for path in run.iterdir()} == before
    assert list(tmp_path.iterdir()) == [run]
