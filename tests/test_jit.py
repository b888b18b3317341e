"""Compiled functions outlive a damaged cache, and can be stopped."""

import importlib.util
import os
import signal

import pytest

SOURCE = """
import numpy as np
from csp_moo.jit import compiled

@compiled
def roots(count):
    total = 0.0
    for i in range(count):
        total += np.sqrt(i)
    return np.full(1, total), np.zeros(1)
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "loop.py").write_text(SOURCE, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    return lambda: importlib.reload(importlib.import_module("loop")).roots


def test_a_damaged_cache_is_compiled_again_and_mended(load, tmp_path):
    def flipped(data):
        start = data.index(b"ELF") + 200 if b"ELF" in data else len(data) // 2
        return data[:start] + bytes(8 * [255]) + data[start + 8 :]

    assert load()(2)[0] == 1
    for suffix, damage in [
        ("nbi", lambda data: b""),
        ("nbi", lambda data: data[:40]),
        ("nbc", lambda data: b""),
        ("nbc", lambda data: b"garbage."),
        ("nbc", flipped),
    ]:
        (path,) = tmp_path.rglob(f"*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        for hits in (0, 1):
            roots = load()
            assert roots(2)[0] == 1
            assert sum(roots.stats.cache_hits.values()) == hits


@pytest.mark.skipif(os.name == "nt", reason="needs an interval timer")
def test_ctrl_c_inside_a_compiled_function_is_a_keyboard_interrupt(load):
    def for_ever():
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
        while True:
            roots(30_000_000)

    (roots := load())(1)
    handler = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            for_ever()
    finally:
        signal.signal(signal.SIGVTALRM, handler)
