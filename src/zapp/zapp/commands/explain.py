"""`zapp explain`."""

import argparse
import os
from pathlib import Path

from zapp.commands.overrides import add_override_argument
from zapp.console import printable
from zapp.explain.account import Account
from zapp.explain.playback import Playback
from zapp.explain.replay import Replay
from zapp.explain.report import Report, is_report
from zapp.explain.topics import Role
from zapp_core.bags.reader import Bag
from zapp_core.config.loading import load_settings, override, parameters
from zapp_core.config.settings import Settings
from zapp_core.errors import InputError
from zapp_core.runtime.textfile import replacing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, help="a bag's folder, or one .mcap or .db3 file")
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="the report; by default BAG.html, in this folder"
    )
    parser.add_argument("--namespace", default="", help="the robot's, if the bag holds several")
    parser.add_argument(
        "--replay", action="store_true", help="run the inputs again, and compare the commands"
    )
    parser.add_argument("--config", help="the settings of the replay; by default those that were recorded")
    add_override_argument(parser)


def execute(args: argparse.Namespace) -> int:
    if (args.config or args.set) and not args.replay:
        raise InputError("--config and --set give the settings of a replay; add --replay")
    bag = Bag(args.bag.expanduser())
    name = bag.path.resolve().name
    out = (args.out or Path(f"{name.removesuffix('.mcap').removesuffix('.db3')}.html")).expanduser()
    if os.path.lexists(out) and not is_report(out):
        raise InputError(f"{out} exists, and is no report of ZAPP's; name another file with --out")
    playback = Playback(bag, args.namespace)
    settings = _replay_settings(args, playback) if args.replay else None
    account = Account(playback, Replay(playback, settings) if settings else None)
    with replacing(out) as scratch, scratch.open("w", encoding="utf-8") as file:
        report = Report(file)
        for event in account.events():
            report.add(event)
            print(printable(str(event)))
        remarks = playback.remarks + (_replay_remarks(playback, settings) if settings else [])
        account.finish(report, name, remarks)
    for line in ("", account.summary, *(f"Note: {remark}." for remark in remarks), f"The report is {out}"):
        print(printable(line))
    return 0


def _replay_settings(args: argparse.Namespace, playback: Playback) -> Settings:
    if Role.STATUS not in playback.roles:
        raise InputError(
            f"{args.bag}: it holds no status of ZAPP's controller, so there is nothing to replay"
        )
    if args.config:
        return load_settings(args.config, dict(args.set))
    if not playback.has_settings:
        raise InputError(f"{args.bag}: it holds no settings; give those of the replay with --config")
    return override(playback.settings, dict(args.set))


def _replay_remarks(playback: Playback, settings: Settings) -> list[str]:
    pairs = zip(parameters(playback.settings), parameters(settings), strict=True)
    changes = [f"{new.name} = {new.value} (was {old.value})" for old, new in pairs if old.value != new.value]
    remarks = [f"the replay has {', '.join(changes)}"] if changes and playback.has_settings else []
    if playback.settings.cloud.topics:
        remarks.append("clouds are not recorded, so the replay lacks what the depth sensors saw")
    return remarks
