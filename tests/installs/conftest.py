"""Running commands as a user who owns nothing, and has neither a home nor an entry in /etc/passwd."""

import os
import pwd
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest


class Stranger:
    """`folder` is read-only to this user, apart from `temporary`, which is laid out as /tmp is."""

    def __init__(self, folder):
        taken = {entry.pw_uid for entry in pwd.getpwall()}
        self.uid = next(uid for uid in range(54321, 65000) if uid not in taken)
        # The interpreter and the checkout may lie in root's home. This capability reads, and never writes.
        reading = ["--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]
        self.words = ["setpriv", f"--reuid={self.uid}", f"--regid={self.uid}", "--clear-groups", *reading]
        self.folder = folder
        self.temporary = self.make("tmp", 0o1777)
        self.fallback = self.temporary / f"zapp-{self.uid}"

    def make(self, name, mode=0o755, owner=0):
        path = self.folder / name
        path.mkdir()
        path.chmod(mode)
        os.chown(path, owner, owner)
        return path

    def run(self, *command, through=(), **variables):
        dropped = ("HOME", "XDG_", "NUMBA_", "ROS_LOG_DIR", "ROS_HOME", "USER", "LOGNAME")
        kept = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
        environment = kept | {
            name: str(value) for name, value in {"TMPDIR": self.temporary, **variables}.items()
        }
        return subprocess.run(
            [*through, *self.words, *command],
            env=environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
        )

    def python(self, script, **options):
        """What a script prints. It must succeed."""
        result = self.run(sys.executable, "-P", "-c", script, **options)
        assert result.returncode == 0, result.stderr
        return result.stdout.strip()


@pytest.fixture
def stranger():
    if os.geteuid() != 0 or not shutil.which("setpriv"):
        pytest.skip("becoming another user needs root and setpriv")
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # pytest's own folders are closed to other users
        os.chmod(folder, 0o755)
        try:
            user = Stranger(Path(folder))
        except OSError as error:
            pytest.skip(f"root may not hand files over here: {error}")
        if (result := user.run("true")).returncode != 0:
            pytest.skip(f"root may not become another user here: {result.stderr.strip()}")
        yield user
