"""Reading a recording for a command, and telling the user what was understood."""

import argparse
import sys
from pathlib import Path

from zapp.console import positive_number
from zapp_core.readers import describe, read_recording, speed_warning
from zapp_core.recording import Recording


def add_frame_rate_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--frame-rate", type=positive_number, help="frames a second of a recording that counts frames"
    )


def read_and_describe(path: str | Path, frame_rate: float | None) -> Recording:
    recording = read_recording(path, frame_rate)
    print(describe(recording), file=sys.stderr)
    if warning := speed_warning(recording):
        print(f"warning: {warning}", file=sys.stderr)
    return recording
