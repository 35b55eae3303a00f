"""The pages of commands and of the Python API are written from the code, and the site builds."""

import argparse
import inspect
import re
import subprocess
import sys
from enum import Enum

import zapp
from manual.pages import ROOT, assert_generated
from zapp.cli import build_parser

COMMANDS = ("sim", "run", "robot", "check", "explain", "train", "eval", "bench")


def subcommands(parser):
    groups = [action for action in parser._actions if isinstance(action, argparse._SubParsersAction)]
    return {name: each for group in groups for name, each in group.choices.items()}


def describe_command(title, parser):
    rows = []
    for action in parser._actions:
        if action.dest != "help" and not isinstance(action, argparse._SubParsersAction):
            value = "" if action.nargs == 0 else action.metavar or action.dest.upper()
            value = " ".join(value) if isinstance(value, tuple) else value
            usage = " ".join([*action.option_strings, value]).strip()
            choices = f"; one of {', '.join(map(str, action.choices))}" if action.choices else ""
            rows.append(f"| `{usage}` | {((action.help or '') % vars(action) + choices).lstrip('; ')} |\n")
    summary = " ".join((parser.description or "").split())
    text = f"\n## `{title}`\n\n{summary[:1].upper()}{summary[1:].rstrip('.')}.\n"
    text += "\n| argument | meaning |\n|---|---|\n" + "".join(rows) if rows else ""
    return text + "".join(
        describe_command(f"{title} {name}", each) for name, each in subcommands(parser).items()
    )


def describe_call(title, thing):
    """A heading with the arguments and their defaults, and the docstring with its sections as lists."""
    arguments = []
    if callable(thing) and not (isinstance(thing, type) and issubclass(thing, Enum | Exception | str)):
        each = inspect.signature(thing).parameters.values()
        arguments = [", ".join(str(one.replace(annotation=one.empty)) for one in each if one.name != "self")]
    text = re.sub(r"^(\w+:)\n", r"\1\n\n", inspect.getdoc(thing) or "", flags=re.MULTILINE)
    text = re.sub(r"^    (\w[\w, ]*):", r"- `\1`:", text, flags=re.MULTILINE)
    if isinstance(thing, type) and issubclass(thing, Enum):
        text += "\n\nValues: " + ", ".join(f"`{member.value}`" for member in thing) + "."
    return f"`{title}{''.join(f'({words})' for words in arguments)}`\n\n{text}".rstrip() + "\n"


def test_the_page_of_commands_is_up_to_date():
    assert set(subcommands(build_parser(""))) == set(COMMANDS)
    parts = [describe_command(f"zapp {name}", subcommands(build_parser(name))[name]) for name in COMMANDS]
    assert_generated("commands.md", "".join(parts))


def test_the_page_of_the_python_api_is_up_to_date():
    parts = []
    for name in sorted(zapp.__all__, key=lambda name: name != "Navigator"):
        kind = getattr(zapp, name)
        parts.append(f"\n## {name}\n\n{describe_call(name, kind)}")
        if kind in (zapp.Navigator, zapp.Zonotope):
            members = [
                each
                for each in list(vars(kind))
                if each[0] != "_" and each not in getattr(kind, "__annotations__", ())
            ]
            parts += [f"\n### {describe_call(each, getattr(kind, each))}" for each in members]
    assert_generated("python.md", "".join(parts))


def test_the_site_builds_without_a_warning(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    result = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "checked stop" in (tmp_path / "method.html").read_text()
