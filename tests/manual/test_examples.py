"""The manual's examples work. Those that need ROS, a robot or minutes are only parsed."""

import re
import shlex

import numpy as np
import pytest
import yaml

from manual.pages import examples
from zapp.cli import main, parse
from zapp_core.config.loading import load_settings

COMMANDS = [
    (page, shlex.split(line, comments=True)[1:])
    for page, block in examples("sh")
    for line in block.replace("\\\n", " ").splitlines()
    if re.match(r"(\./)?zapp (?!test|exec)", line)
]
RUN_PAGES = sorted({page for page, words in COMMANDS if words[0] == "run"})


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("page", "code"), examples("python"), ids=[page for page, _ in examples("python")])
def test_python_runs(page, code, tmp_path):
    walk = [(10 * step, 1, 0.5 * step, 0) for step in range(20)]
    np.savetxt(tmp_path / "crowds_zara01.txt", walk)  # the file that one example reads
    exec(compile(code, page, "exec"), {})


def test_every_command_parses():
    assert {parse(words).execute.__module__.rpartition(".")[2] for _, words in COMMANDS} >= {"run", "bench"}


@pytest.mark.parametrize("page", RUN_PAGES)
def test_zapp_run_arrives_and_its_recording_is_explained(page):
    commands = [words for where, words in COMMANDS if where == page]
    recorded = {
        words[words.index("--record") + 1] for words in commands if words[0] == "run" and "--record" in words
    }
    for words in commands:
        if words[0] == "run" or (words[0] == "explain" and words[1] in recorded):
            assert main(words) == 0


def test_every_example_of_parameters_loads(tmp_path):
    contents = [yaml.safe_load(block) for page, block in examples("yaml") if "scenes" not in page]
    settings = [each for each in contents if "docks" not in each]
    assert settings
    for content in settings:
        file = tmp_path / "example.yaml"
        file.write_text(yaml.safe_dump({"/**": {"ros__parameters": {"format_version": 2, **content}}}))
        load_settings(file)
