"""Which folder a kernel is loaded from and saved in."""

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
