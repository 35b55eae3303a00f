"""`zapp bench`."""

import argparse
import importlib
from pathlib import Path

from zapp.console import whole_number

FIRST_SEED = 100_000
"""Everything shipped was tuned on lower seeds."""

SUITES = (
    "table",
    "prediction",
    "paper",
    "scaling",
    "ros",
    "soak",
    "pedestrians",
    "bounds",
    "tracking",
    "lidars",
    "docking",
    "clouds",
    "bases",
    "explain",
)
"""Modules of `zapp.bench`. The first runs when none is named."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    subparsers = parser.add_subparsers(required=True, metavar="SUITE", help=f"by default {SUITES[0]}")
    for name in SUITES:
        suite = importlib.import_module(f"zapp.bench.{name}")
        subparser = subparsers.add_parser(name, help=suite.__doc__, description=suite.__doc__)
        suite.add_arguments(subparser)
        subparser.add_argument(
            "--first-seed", type=whole_number(0), default=FIRST_SEED, help="seeds count up from it"
        )
        subparser.add_argument(
            "--out", type=Path, default=Path("bench-results"), help="the folder for results"
        )
        subparser.add_argument("--json", action="store_true", help="print the results as one JSON object")
        subparser.set_defaults(suite=suite.execute)


def complete(words: list[str]) -> list[str]:
    """The arguments after `bench`, with the default suite named if none is."""
    named = words and (not words[0].startswith("-") or words[0] in ("-h", "--help"))
    return words if named else [SUITES[0], *words]


def execute(args: argparse.Namespace) -> int:
    return int(args.suite(args))
