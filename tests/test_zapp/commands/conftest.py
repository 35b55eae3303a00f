import pytest

from zapp.cli import main


@pytest.fixture
def zapp(capfd, tmp_path, monkeypatch):
    """Runs the command in this process, from an empty folder. Gives the status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            status = main(words)
        except SystemExit as stop:
            status = stop.code
        return status, *capfd.readouterr()

    return run
