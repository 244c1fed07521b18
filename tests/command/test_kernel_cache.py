import importlib
import sys
from pathlib import Path

import pytest

from relia_cli.host import kernel_cache
from tests.helpers import shell, write

FILES = {
    "inner_kernels.py": """
from typing import NamedTuple
from relia_cli.hydrology.compiled import kernel
SCALE = 2.0
class Pair(NamedTuple):
    first: float
    second: float
@kernel()
def scaled(x):
    return SCALE * x
""",
    "outer_kernels.py": """
from inner_kernels import scaled
from relia_cli.hydrology.compiled import kernel
@kernel()
def outer(pair):
    return scaled(pair.first) + 1
""",
}


@pytest.fixture
def fresh(monkeypatch):
    """Import the kernels anew from a folder, and give their answer and whether they had to be compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("own").absolute()))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(kernel_cache, "_named_folder", None)

    def call(folder="a", old="", new=""):
        for name, text in FILES.items():
            write(f"{folder}/{name}", text.replace(old, new))
        monkeypatch.syspath_prepend(Path(folder).absolute())
        outer = importlib.import_module("outer_kernels").outer
        answer = outer(sys.modules["inner_kernels"].Pair(10.0, 20.0))
        del sys.modules["inner_kernels"], sys.modules["outer_kernels"]
        return answer, bool(outer.stats.cache_misses)

    return call


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("SCALE = 2.0", "SCALE = 3.0", 31),
        ("SCALE * x", "SCALE + x", 13),
        ("first: float\n    second", "second: float\n    first", 41),
    ],
)
def test_an_edit_in_another_file_is_seen(fresh, old, new, answer):
    assert [fresh(), fresh(), fresh("a", old, new)] == [(21, True), (21, False), (answer, True)]


def test_a_named_cache_serves_a_new_install_in_another_place(fresh, monkeypatch):
    fresh()
    kernel_cache.keep_kernels_in(Path("named"))
    fresh()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("empty").absolute()))
    assert fresh("b") == (21, False)
    kernel_cache.keep_kernels_in(None)
    assert fresh("b") == (21, True)


def test_a_damaged_or_unwritable_cache_only_costs_time(fresh, monkeypatch):
    fresh()
    for path in Path("own").rglob("*.kernel"):
        path.write_bytes(path.read_bytes()[:-9] + bytes(9))
    assert [fresh(), fresh()] == [(21, True), (21, False)]
    monkeypatch.setenv("NUMBA_CACHE_DIR", write("a_file", ""))
    assert fresh() == (21, True) and not kernel_cache.is_compiling()


def test_numba_does_not_obey_a_file_in_the_current_folder():
    write(".numba_config.yaml", "cache_dir: sent\ndisable_jit: 1")
    script = "from relia_cli.hydrology.compiled import numba; c = numba.config; c.reload_config()"
    assert shell(f"python -c '{script}; print(c.DISABLE_JIT, c.CACHE_DIR)'").stdout.split() == ["0"]
