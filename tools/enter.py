"""What `./zapp` runs: set the checkout up, then become the command that was asked for."""

import json
import os
import signal
import subprocess
import sys
from typing import NoReturn

from environment import Environment
from needs import Needs
from packages import ROOT
from steps import SetupFailed, say

_WORKERS = 4
"""Two for the tests with nodes, which mostly wait, and two that compute."""

_PRINT_ROS_ENVIRONMENT = """
import json, sys
from zapp_bringup.messages import ros_environment
from zapp_core.errors import SetupError
try:
    print(json.dumps(ros_environment()))
except SetupError as error:
    sys.exit(f"zapp: {error}")
except KeyboardInterrupt:
    sys.exit(130)
"""


def main(arguments: list[str]) -> NoReturn:
    """Replace this process with the command, so that signals and the exit status need no forwarding."""
    if arguments == ["exec"]:
        say("exec needs a command, as in: ./zapp exec python")
        sys.exit(2)

    environment = Environment.detect()
    environment.prepare(Needs.of(arguments))
    variables = environment.variables()
    python = str(environment.python)

    match arguments:
        case ["exec", *command]:
            become(command, with_messages(environment))
        case ["test", *options]:
            paths = [] if names_a_path(options) else [str(ROOT / "tests")]
            pytest = [python, "-P", "-m", "pytest", "-c", str(ROOT / "pyproject.toml")]
            # pytest takes the last -n, so the caller's wins.
            workers = ["-n", str(_WORKERS), "--dist", "loadgroup", "--no-loadscope-reorder"] if paths else []
            become([*pytest, *workers, *paths, *options], with_messages(environment))
        case _:
            become([python, "-P", "-m", "zapp", *arguments], variables)


def names_a_path(pytest_options: list[str]) -> bool:
    """Tell whether pytest is given something to find from the caller's working directory."""
    return any(os.path.exists(option.partition("::")[0]) for option in pytest_options)


def with_messages(environment: Environment) -> dict[str, str]:
    """Return the environment's variables with `zapp_msgs` importable, wherever there is a ROS to build it."""
    if not environment.has_ros:
        return environment.variables()
    result = subprocess.run(
        [environment.python, "-P", "-c", _PRINT_ROS_ENVIRONMENT],
        env=environment.variables(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
    )
    if result.returncode != 0:
        sys.exit(result.returncode)
    return dict(json.loads(result.stdout))


def become(command: list[str], variables: dict[str, str]) -> NoReturn:
    """Execute `command` in place of this process, failing with the statuses that a shell would."""
    # Python ignores these two, and an ignored signal stays ignored across exec.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    try:
        os.execvpe(command[0], command, variables)
    except OSError as error:
        say(f"cannot run {command[0]}: {error.strerror}")
        sys.exit(127 if isinstance(error, FileNotFoundError) else 126)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except (SetupFailed, OSError) as error:
        say(str(error))
        sys.exit(1)
    except KeyboardInterrupt:
        say("set-up was interrupted; the next run recovers.")
        sys.exit(130)
