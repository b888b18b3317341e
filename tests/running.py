"""Running the command as a user would."""

import contextlib
import io
import json
import sys
from typing import NamedTuple
from unittest import mock

from csp_moo import cli

SMALL = {"search.population": 8, "search.generations": 3}
SMALL |= {"dispatch.horizon": "typical_days", "dispatch.typical_days": 8}
SMALL_DP = SMALL | {"dispatch.method": "dp"}
DESIGN = {
    "field_area_m2": 1.1e6,
    "storage_mwh": 1500,
    "azimuth_1_deg": 5,
    "azimuth_2_deg": 70,
    "split": 0.8,
}
TOWER = {
    "field_area_m2": 150_000,
    "storage_mwh": 200,
    "tower_height_m": 80,
    "receiver_mw": 80,
    "block_mw": 15,
}


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def sets(overrides):
    return [f"--set={key}={json.dumps(value)}" for key, value in overrides.items()]


def command(*arguments):
    """`csp-moo` in this process, which saves the imports."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["csp-moo", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            cli.main()
            status = 0
        except SystemExit as stop:
            status = stop.code or 0
    return Finished(status, out.getvalue(), err.getvalue())
