import itertools

import pytest

from zapp_core.readers import read_recording


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a new file, and read it."""
    folders = (tmp_path / str(number) for number in itertools.count())

    def save_and_read(content, frame_rate=None, name="crowd.txt"):
        path = next(folders) / name
        path.parent.mkdir()
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(path, frame_rate)

    return save_and_read
