"""What holds for every format: a round trip, and clear errors for damaged files."""

import io
import os
import random
import re
import zipfile
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rejsched as rs
from rejsched.files.formats.registry import FORMATS
from tests.files.samples import WRITERS

DEEP = os.environ.get("HYPOTHESIS_PROFILE") == "deep"
EACH = pytest.mark.parametrize(("name", "write", "named"), WRITERS, ids=[w[0] for w in WRITERS])
NAMES = st.text("ab1 ,;|\"'<&é/:-", max_size=8).map(lambda name: f"t{name}x")
JOBS = st.dictionaries(NAMES, st.integers(0, 10**7), min_size=1, max_size=12)
SPLINTERS = [
    *(bytes([c]) for c in b"\n\t ,;|\"'-+.:#{}[]<>&/\\0\x00\xff"),
    *b"-1 1e999 NaN null true [] {} inf 9999-12-31 24:00 \xc2\xb2 \xd9\xa3 \\ud800 1/0".split(),
    b"9" * 5000,
]


def written(name, write, jobs):
    if name == "parquet":
        pytest.importorskip("pyarrow")
    content = write(jobs)
    return content if isinstance(content, bytes) else content.encode()


def test_every_format_has_a_sample():
    assert {name for name, _, _ in WRITERS} == set(FORMATS)


@EACH
@settings(max_examples=500 if DEEP else 15)
@given(jobs=JOBS)
def test_jobs_come_back_unchanged(name, write, named, jobs, file):
    path = file(written(name, write, list(jobs.items())))
    for problem in (rs.read(path, 2), rs.read(path, 2, format=name)):
        assert (problem.origin.format, problem.durations) == (name, tuple(jobs.values()))
        assert not named or problem.ids == tuple(jobs)


def damaged(content, chance):
    """A workbook is damaged within its parts too, where a checksum would hide the damage."""
    if content.startswith(b"PK") and chance.random() < 0.8:
        with (
            zipfile.ZipFile(io.BytesIO(content)) as old,
            zipfile.ZipFile(new := io.BytesIO(), "w") as book,
        ):
            victim = chance.choice([p for p in old.namelist() if re.search("sheet|book|shared", p)])
            for part in old.namelist():
                book.writestr(
                    part, damaged(old.read(part), chance) if part == victim else old.read(part)
                )
        return new.getvalue()
    pieces = re.findall(rb"\w+|\W", content)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(pieces) + 1)
        new = chance.choice(
            [[], [chance.choice(SPLINTERS)], pieces[chance.randrange(at + 1) :][:5]]
        )
        pieces[at : at + chance.choice([0, 1, 1, 1, 4, 999])] = new
    return b"".join(pieces)


@EACH
def test_a_damaged_file_is_read_or_gets_a_clear_error(name, write, named, file):
    content, chance = (
        written(name, write, [("a", 5), ("b c", 90000), ("é", 0)]),
        random.Random(name),
    )
    refused = 0
    for _ in range(4000 if DEEP else 60):
        path = file(damaged(content, chance))
        try:
            rs.read(path, 2, format=chance.choice([None, None, name, chance.choice(list(FORMATS))]))
        except rs.InputError as error:
            assert path.name in str(error)
            refused += 1
    assert refused


def test_a_damaged_shop_is_read_or_gets_a_clear_error(file):
    originals = [
        b"job,p (h),Mill,release,due date,due time,runs on,mandatory,count,weight\n"
        b"a,2,1,2027-03-01,2027-03-02,12:00,Lathe; Mill,x,2,1\nb,3,,,2027-03-09,,,,1,2\n",
        b'machine,count,speed,hours,closed\nLathe,2,1.5,"Mon-Fri 8-16, lunch 12-13",2027-03-02\n'
        b"Mill,1,1,Sun 22:00 - Fri 6am; 2027-03-06 8-12,\nSaw,1,1,0-8; 10-12,\n",
        b'{"kind": "deadline", "durations": [[1, null], [2, 3]], "deadlines": [4, 5], "weights": '
        b'[1, 2], "mandatory": [1], "pause": true, "fleet": [{"hours": [[0, 9]]}, {"speed": 2}]}',
        b"job,start,end\na,2027-03-01 08:00,2027-03-01 09:00\nb,2027-03-01 08:00,2027-03-02\n",
    ]
    chance, accepted = random.Random(0), 0
    for _ in range(12000 if DEEP else 150):
        contents, victim = list(originals), chance.randrange(4)
        contents[victim] = damaged(contents[victim], chance)
        machines = [file(contents[1], "machines.csv")] * 2 + [None, 2]
        with suppress(rs.InputError):
            rs.read(file(contents[victim * (victim > 1)]), machines[victim], start="2027-03-01")
            accepted += 1
    assert accepted


@pytest.mark.parametrize(
    "content",
    [
        "03/04/2027 09:00:12;E;7.head;user=ann resources_used.walltime=00:02:00\n" * 2,
        "Jan 12 10:00:01 node7 kernel: eth0 is up at 1000 Mbps\nJan 12 10:00:02 node7 cron: ok\n",
        "Dear all,\nhere is the list that you asked me for.\nBest\n",
        '<?xml version="1.0"?>\n<project><task id="1" duration="5"/></project>',
        b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x01\x02\x08\x06\x00\x00\x00\x1f\x15",
        b"%PDF-1.7\n1 0 obj\n",
    ],
)
def test_an_unknown_file_gets_the_list_of_formats(content, file):
    with pytest.raises(rs.InputError, match=r"(?s)no known format.*junit.*swf.*csv"):
        rs.read(file(content), 1)


def test_a_format_can_be_forced(file):
    path = file("JobID|Elapsed\n1|00:00:02\n1.0|00:00:01\n")
    assert [len(rs.read(path, 1, format=name)) for name in (None, "csv")] == [1, 2]
    with pytest.raises(rs.InputError, match=r"(?s)no format pbs.*junit"):
        rs.read(path, 1, format="pbs")


def test_parquet_without_an_engine_says_what_to_install(file, monkeypatch):
    def missing(*_):
        raise ImportError

    monkeypatch.setattr(pd, "read_parquet", missing)
    with pytest.raises(rs.InputError, match="pip install pyarrow"):
        rs.read(file(b"PAR1\x15\x00PAR1"), 1)
