"""Text is read as it was written, whatever the encoding and however little of it is beyond ASCII."""

import pytest

from zapp_core.runtime.textfile import read_text

TEXTS = (
    "# {}\ngoal: [1, 2]\n",
    "time,id,x,y\n" + "0.1,7,1.25,2.5\n" * 20_000 + "0.2,{},1,2\n",
    "0.1,{},1,2\n" * 300,
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_names_and_symbols_survive(tmp_path, encoding):
    path = tmp_path / "saved.txt"
    for text in (form.replace("{}", word) for form in TEXTS for word in ("é", "€", "Zoë, 5°")):
        path.write_bytes(text.encode(encoding))
        assert read_text(path, 1 << 24) == text
