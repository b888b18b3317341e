"""A journal of finished work, from which a run goes on.

A run is a pure function of its scenario. So a checkpoint holds no algorithm and no random state,
only the result of each task: a resumed run starts again, and finds those already done.
"""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from csp_moo.errors import InputError, RunError
from csp_moo.inputs.stored import differences

FILE_NAME = "checkpoint.jsonl"


def task_key(name: str, item: Any) -> str:
    """A short name for one task on one item."""
    return hashlib.sha256(json.dumps([name, item]).encode()).hexdigest()[:24]


class Checkpoint:
    """One line of JSON for the scenario, then one for each finished chunk of tasks.

    Lines are only ever added, so a kill or a full disk can tear the last one and no other.
    """

    def __init__(self, folder: Path, identity: dict[str, Any], resume: bool) -> None:
        self.path = folder / FILE_NAME
        self.done: dict[str, Any] = {}
        self._identity, self._whole_bytes = identity, 0
        self._made = [path for path in (folder, *folder.parents) if not path.exists()]
        if resume and self.path.exists():
            self._read()

    def _read(self) -> None:
        with self.path.open("rb") as file:
            for line in file:
                try:
                    entry = json.loads(line) if line.endswith(b"\n") else None
                except ValueError:
                    entry = None
                if not isinstance(entry, dict):
                    break
                if self._whole_bytes:
                    self.done |= entry
                elif changed := differences(entry, self._identity):
                    raise InputError(
                        f"Cannot resume: {', '.join(changed[:5])} changed since {self.path} was "
                        "written. Undo that, or start again with --force in place of --resume."
                    )
                self._whole_bytes += len(line)

    def add(self, results: dict[str, Any]) -> None:
        """Record finished tasks, safely on disk."""
        entries = [results] if self._whole_bytes else [self._identity, results]
        data = "".join(
            json.dumps(entry, separators=(",", ":")) + "\n" for entry in entries
        ).encode()
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("ab") as file:
                file.truncate(self._whole_bytes)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise RunError(f"Cannot write {self.path}: {error.strerror}.") from None
        self._whole_bytes += len(data)

    def discard(self) -> None:
        """Remove the journal, and any folders that were made only for it."""
        self.path.unlink(missing_ok=True)
        for folder in self._made:
            if folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()
