"""Which folder a kernel is loaded from and saved in, and when it is compiled again."""

import pickle
import shutil
import sys
from pathlib import Path
from types import ModuleType

import numba
import pytest

KERNELS = """
from zapp_core.arrays import kernel

@kernel
def warmed(x):
    return x + 1

@kernel
def cold(x):
    return x + 2
"""
NAME_THE_COMPILED = """
from probe import cold, warmed
assert (warmed(1), cold(1)) == (2, 3)
print(*(each.__name__ for each in (warmed, cold) if each.stats.cache_misses))
"""


def compiles(sources):
    """Call `warmed` as a new process would, and tell whether it had to be compiled."""
    probe = sys.modules["probe"]
    exec(compile(KERNELS, sources / "probe.py", "exec"), vars(probe))
    assert probe.warmed(1) == 2
    return bool(probe.warmed.stats.cache_misses)


def saved_in(folder):
    return sorted(index.name.split(".")[1].split("-")[0] for index in folder.rglob("*.nbi"))


@pytest.fixture
def sources(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setitem(sys.modules, "probe", ModuleType("probe"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (tmp_path / "sources").mkdir(mode=0o755)
    (tmp_path / "sources" / "probe.py").write_text(KERNELS)
    return tmp_path / "sources"


@pytest.fixture
def installed(sources, stranger):
    """Sources with one kernel warmed by root, and then copied, as into an image."""
    assert compiles(sources)
    return shutil.copytree(sources, stranger.folder / "site", copy_function=shutil.copy)


def test_a_writable_home_takes_only_the_kernel_that_was_not_warmed(installed, stranger):
    home = stranger.make("home", owner=stranger.uid)
    assert stranger.python(NAME_THE_COMPILED, PYTHONPATH=installed, HOME=home) == "cold"
    assert saved_in(home / ".cache" / "zapp") == ["cold"]
    home.chmod(0o555)
    for folder in filter(Path.is_dir, home.rglob("*")):
        folder.chmod(0o500)
    assert stranger.python(NAME_THE_COMPILED, PYTHONPATH=installed, HOME=home) == ""


def test_without_a_home_it_goes_to_a_temporary_folder_of_the_users_own(installed, stranger):
    assert stranger.python(NAME_THE_COMPILED, PYTHONPATH=installed) == "cold"
    assert saved_in(stranger.fallback) == ["cold"]
    assert stranger.fallback.stat().st_mode & 0o077 == 0


class Trap:
    def __reduce__(self):
        return print, ("unpickled",)


def test_a_cache_that_others_can_write_is_never_unpickled(installed, stranger):
    home, second = (stranger.make(name, owner=stranger.uid) for name in ("home", "second"))
    stranger.python(NAME_THE_COMPILED, PYTHONPATH=installed, HOME=home)
    for index in [*home.rglob("*.nbi"), *installed.rglob("*.nbi")]:
        index.write_bytes(pickle.dumps(Trap()))
    (home / ".cache").chmod(0o777)
    (installed / "__pycache__").chmod(0o777)
    assert stranger.python(NAME_THE_COMPILED, PYTHONPATH=installed, HOME=home, TMPDIR=second) == "warmed cold"


def test_numba_cache_dir_is_the_only_folder(sources, tmp_path, monkeypatch):
    assert compiles(sources)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "chosen"))
    assert [compiles(sources), compiles(sources)] == [True, False]
    assert saved_in(tmp_path / "chosen") == ["warmed"]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_file_that_was_cut_short_is_replaced(sources, pattern):
    assert compiles(sources)
    (file,) = sources.rglob(pattern)
    file.write_bytes(file.read_bytes()[:30])
    assert [compiles(sources), compiles(sources)] == [True, False]


FILES = {
    "elsewhere/shapes.py": """
from typing import NamedTuple
import numpy as np

SCALE, OFFSET, UNUSED = 2.0, 0.0, 5.0
TABLE = np.array([0.0, 1.0])

class Box(NamedTuple):
    length: float
    width: float
""",
    "elsewhere/callee.py": """
import shapes
from shapes import SCALE, TABLE
from zapp_core.arrays import kernel

@kernel
def scaled(x):
    "Twice as much."
    return SCALE * x + TABLE[0] + shapes.OFFSET
""",
    "sources/caller.py": """
from callee import scaled
from zapp_core.arrays import kernel

@kernel
def measure(box):
    return scaled(box.length)
""",
}


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [
        ("SCALE * x", "SCALE * x * x", 18.0),
        ("= 2.0, 0.0", "= 3.0, 0.0", 9.0),
        ("= 2.0, 0.0", "= 2.0, 1.0", 7.0),
        ("[0.0, 1.0]", "[4.0, 1.0]", 10.0),
        ("length: float\n    width", "width: float\n    length", 8.0),
        ("5.0", "6.0", 6.0),
        ("Twice as much.", "Double.", 6.0),
        ("@kernel", "# A remark.\n@kernel", 6.0),
    ],
    ids=["callee", "constant", "attribute", "array", "fields", "unused constant", "docstring", "comment"],
)
def test_a_kernel_is_compiled_again_just_when_something_that_it_uses_has_changed(
    sources, monkeypatch, old, new, result
):
    def run(edit):
        """The result in a new process, and whether it had to compile."""
        for name, text in FILES.items():
            path = sources.parent / name
            path.parent.mkdir(exist_ok=True)
            path.write_text(edit(text))
            monkeypatch.setitem(sys.modules, path.stem, ModuleType(path.stem))
            exec(compile(edit(text), path, "exec"), vars(sys.modules[path.stem]))
        measure = sys.modules["caller"].measure
        return measure(sys.modules["shapes"].Box(3.0, 4.0)), bool(measure.stats.cache_misses)

    assert run(str) == (6.0, True)
    assert run(lambda text: text.replace(old, new)) == (result, result != 6.0)
