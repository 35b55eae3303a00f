"""A file as an editor or a spreadsheet saved it gives the same walks, or a message that says why not."""

import random
import re

import pytest

from test_zapp_core.readers.sample_crowd import (
    CSV,
    OBSMAT,
    PLAIN,
    ROWS,
    TIMED,
    TRAJNET,
    assert_is_the_crowd,
    table,
)
from zapp_core.errors import InputError
from zapp_core.readers import read_recording
from zapp_core.readers.samples import MAX_BYTES, MAX_LINES


def shuffled(text):
    first, *rest = text.splitlines()
    random.Random(0).shuffle(rest)
    return "\n".join([first, *rest])


def edited(text, line, new):
    lines = text.splitlines()
    lines[line - 1] = new
    return "\n".join(lines)


ANY_FORMAT = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian, unmarked": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blank rows": lambda text: "\n" + text.replace("\n", "\n \n"),
    "title": lambda text: "Entrance hall, 31 May 2024\n\n" + text,
    "title in a code page": lambda text: ("Fußgänger\n" + text).encode("cp1252"),
    "title that names columns": lambda text: "The frame, id, x and y of each person\n" + text,
    "comments": lambda text: '# a 5" lens\n' + text + "# the end\n",
    "upper case": str.upper,
    "unsorted": shuffled,
    "saved twice over": lambda text: text + "\ufeff" + text,
    "no last line end": str.rstrip,
}
TABLES = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": lambda text: text.replace(",", " ").replace(".", ","),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "quoted decimal commas": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text).replace(".", ","),
    "padding": lambda text: text.replace(",", " , "),
    "empty last columns": lambda text: text.replace("\n", ",,\n"),
    "padded title and empty rows": lambda text: "Hall,,,\n,,,\n" + text + ",,,\n",
    "typographic minus": lambda text: text.replace("-", "\u2212"),
}


@pytest.mark.parametrize("form", ANY_FORMAT)
@pytest.mark.parametrize("text", [PLAIN, OBSMAT, TRAJNET, CSV], ids=["plain", "obsmat", "trajnet", "csv"])
def test_saved_forms_of_every_format(read, text, form):
    assert_is_the_crowd(read(ANY_FORMAT[form](text)))


@pytest.mark.parametrize("form", TABLES)
@pytest.mark.parametrize("text", [CSV, table(ROWS)], ids=["named", "headerless"])
def test_saved_forms_of_tables(read, text, form):
    assert_is_the_crowd(read(TABLES[form](text)))


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("frame;id;x;y\n0;1;1,234;5,678\n", 1.234),
        ("frame\tid\tx\ty\n0\t1\t1,234\t0,678\n", 1.234),
        ("frame\tid\tx\ty\n0\t1\t1.234\t5.678\n", 1.234),
        ("frame;id;x;y\n0;1;1.234,5;5,6\n", 1234.5),
        ('frame,id,x,y\n0,1,"1,234.5",5.6\n', 1234.5),
    ],
)
def test_the_rest_of_the_file_settles_what_a_mark_means(read, text, x):
    assert read(text).walks[0].positions[0, 0] == x


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t;id;x;y\n0;1;0,5;2\n1;1;1.234;2\n", "line 3: x '1.234' is ambiguous"),
        ('t,id,x,y\n0.5,1,"1,234",2\n', "line 2: x '1,234' is ambiguous"),
        ("frame\tid\tx\ty\n0\t1\t1,234\t5,678\n", "line 2: x '1,234' is ambiguous"),
        ("time_ms;id;x;y\n800;1;0,5;2\n1,200;1;0,9;2\n", "line 3: time_ms '1,200' is ambiguous"),
        (CSV + "4.0,1.0,7,7\n", "line 35: person 1 is in two places at one time; the other is in line 2"),
        (edited(CSV, 5, "4.4,2,NaN,1"), "line 5: x 'NaN' is not a finite number"),
        (edited(CSV, 5, "4.4,2,1_0,1"), "line 5: x '1_0' is not a finite number"),
        (edited(CSV, 5, "4.4,2,1,"), "line 5: y '' is empty"),
        (edited(CSV, 5, "4.4,,1,1"), "line 5: the id is missing"),
        (edited(CSV, 5, "#N/A,2,1,1"), "line 5: time '#N/A' is not"),
        (edited(CSV, 5, "4.4,2,1e30,1"), "line 5: the position is too large"),
        (edited(CSV, 5, "4.4,2,1"), "line 5: expected 4 cells and found 3"),
        (edited(CSV, 5, "4,4,2,1,5,2,5"), "line 5: expected 4 cells and found 7; decimal commas"),
        (edited(CSV, 5, '4.4,"2,1,1'), "line 5: a quote is not closed"),
        (edited(CSV, 1, "time,id,lat,lon"), "line 1: no column for x, y"),
        (edited(CSV, 1, "time,id,x_px,y_px"), "line 1: no column for x, y"),
        (edited(CSV, 1, "time,id,x_in,y_in"), "line 1: no column for x, y"),
        (edited(CSV, 1, "time,id,x_mm,y"), "line 1: only one of 'x_mm' and 'y' has a unit"),
        (edited(CSV, 1, "frame,id,x,y"), "line 4: frame '4.4' is not a whole number"),
        (table(ROWS, "a,b,c,d"), "line 1: no column for time or frame, id, x, y"),
        (table(ROWS, "frame,id,y,x", " "), "line 1: these names do not match the 4 cells"),
        (table(ROWS, "time id x y z", " "), "line 1: these names do not match the 4 cells"),
        ("t,id,track_id,x,y\n0,1,2,3,4\n", "line 1: 'id' and 'track_id' could each be the id"),
        ("t,id,x,y\n01/02/2024 10:00:00,1,3,4\n", "line 2: t '01/02/2024 10:00:00' is not understood"),
        ("t,id,x,y\n23:59:59,1,3,4\n00:00:00,1,3,5\n", "line 3: t '00:00:00' may be before or after"),
        (table(TIMED), "line 3: frame '4.4' is not a whole number. Add a first line"),
        (table([(f, x, y, p) for f, p, x, y in ROWS]), "line 1: id '-2.125' is not a whole number"),
        (table([(p, f, x, y) for f, p, x, y in ROWS]), "line 1: the rows look like id, frame, x, y"),
        (table([(*row, 0) for row in ROWS]), "line 1: 5 columns without names"),
        (table([(*row, 0, 0, 0, 0) for row in ROWS]), "line 1: z '0.5' is not zero"),
        (edited(PLAIN, 1, "1OO\t1\t2.5\t3.5"), "line 1: frame '1OO' is not"),
        (edited(PLAIN, 1, "100\t1\t2.5"), "line 1: "),
        (edited(PLAIN, 1, "100\t1\t?\t?"), "line 1: x '?' is not"),
        (edited(TRAJNET, 3, '{"track": {"f": 100, "p"'), "line 3: not valid JSON"),
        (edited(TRAJNET, 3, '{"track": {"f": 1, "p": 2, "x": 1}}'), 'line 3: "y" is missing'),
        (edited(TRAJNET, 3, '{"track": {"f": 1, "p": 2, "x": NaN, "y": 1}}'), 'line 3: "x" is NaN'),
        (edited(TRAJNET, 3, '{"track": {"prediction_number": 0}}'), "line 3: a row with"),
        (edited(TRAJNET, 3, '{"scene": {"fps": 10}}'), "line 3: fps is 10, and 2.5 in line 1"),
        ("Dear reader,\nthis is a letter.\n", "line 1: not a recording"),
    ],
    ids=lambda value: value if value.startswith("line") else "",
)
def test_a_doubtful_file_is_refused_with_its_line_and_cause(read, text, message):
    with pytest.raises(InputError, match=re.escape(f"crowd.txt, {message}")):
        read(text)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("", "a.csv", "the file is empty"),
        ("t,id,x,y\n", "a.csv", "holds no positions"),
        (b"\x89PNG\r\n\x1a\n\0\0\xff", "a.png", "not a text file"),
        (b"PK", "a.xlsx", "Save it as CSV"),
        ("\n" * (MAX_LINES + 1), "a.txt", "limit of 5,000,000 lines"),
    ],
    ids=["empty", "header only", "picture", "spreadsheet", "too long"],
)
def test_what_is_no_recording_is_named(read, content, name, message):
    with pytest.raises(InputError, match=message):
        read(content, name=name)


def test_a_missing_or_oversized_file_is_refused(tmp_path):
    path = tmp_path / "crowd.txt"
    with pytest.raises(InputError, match="No such file"):
        read_recording(path)
    with path.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 256 MiB"):
        read_recording(path)
