"""A file of jobs reads the same however a spreadsheet has saved it, or is refused by its line."""

import pytest

from lsrp_planner.formats.streams.stream import StreamJob, StreamStop
from lsrp_planner.formats.streams.stream_file import load_stream
from lsrp_planner.status import RefusalError

PLACES = {"rack", "Tür", "pack"}
PLAIN = "id,time,from,to,dwell\na,0,rack,pack,2.5\nb,90,Tür,pack,\n"
JOBS = [
    StreamJob("a", 0, (StreamStop("rack", 2.5), StreamStop("pack", 2.5))),
    StreamJob("b", 90, (StreamStop("Tür", 6), StreamStop("pack", 6))),
]


@pytest.fixture
def read(tmp_path):
    def read(content, name="jobs.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_stream(tmp_path / name, PLACES, 6.0)

    return read


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace("2.5", '"2,5"'),
        "Monday's jobs,,,,\n\n" + PLAIN + ",,,,\n",
        PLAIN.replace(",", " , ").replace("ü", "u\N{COMBINING DIAERESIS}"),
        'Dwell (s),Order ID,Destination,Source,Time\n,b,pack,Tür,1090\n2.5,a,pack,rack,"1,000.0"',
        "id;date;time;stop_1;stop_2;dwell\na;31.12.30;23:59;rack;pack;0:00:02,5\nb;1.1.31;0:00:30;Tür;pack",
    ],
)
def test_every_way_of_saving_gives_the_same_jobs(read, content, caplog):
    assert read(content) == JOBS
    assert not caplog.text


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("23:59:00", "00:00:30"),
        ("11:59 AM", "12:00:30 PM"),
        ("2031-03-04T23:59:00Z", "2031-03-05T01:00:30+01:00"),
        ("2031-03-04 23:59:00.25", "2031/3/5 0:00:30.25"),
        ("12/03/2031 23:59", "13/03/2031 00:00:30"),
        ("3/12/31 11:59 PM", "3/13/31 12:00:30 AM"),
        ("03/04/2031 08:00", "03/04/2031 08:01:30"),
        ("4-Mar-31 23:59", "Wednesday, March 5, 2031 00:00:30"),
        ("1930000000", "1930000090"),
    ],
)
def test_times_count_from_the_first(read, first, second):
    jobs = read(f'time,from\n"{first}",rack\n"{second}",rack')
    assert [job.time for job in jobs] == [0, 90]


def test_further_stops_and_columns(read, caplog):
    one, two = read(
        "id,time,stop 1,action 1,stop 2,dwell 2,stop 3,priority,deadline,profiles,weight\n"
        "o,8:00,rack,pick,Tür,0,pack,-2,8:05,small | large,12\no,8:01,pack"
    )
    stops = (StreamStop("rack", 6, "pick"), StreamStop("Tür", 0), StreamStop("pack", 6))
    assert one == StreamJob("o", 0, stops, -2, 300, ("small", "large"))
    assert two == StreamJob("o (2)", 60, (StreamStop("pack", 6),))
    assert "not read: 'weight'" in caplog.text


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no row has the headings"),
        ("time,from,to", "no job below"),
        ("time,from,source\n0,rack,rack", "'from' and 'source' mean the same"),
        ("time,from\n0,rack\n\n1,rakc", "line 4: 'from' is 'rakc', .* Did you mean 'rack'"),
        ("time,from,to\n0,rack,", "line 2: 'to' is empty"),
        ("time,from\n,rack", "line 2: 'time' is empty"),
        ("time,from,dwell\n0,rack,2,5", "line 2: this row has 4 cells"),
        ("time,from,dwell\n0,rack,-1", "must be from 0"),
        ("time,from,priority\n0,rack,high", "'priority' is 'high'"),
        ("time;from\n1.234;rack", "thousands or decimals"),
        ("time,from\n1/2/2031 8:00,rack\n2/2/2031 8:00,rack", "day or the month"),
        ("time,from\n2031-02-30 8:00,rack", "no such date"),
        ("time,from\n2031-02-03,rack", "Write seconds"),
        ("time,from\n8:00,rack\n12,rack", "line 3: .* in one way"),
        ("time,from\n47911.25,rack\n47911.26,rack", "count of days"),
        ("time,from,deadline\n9,rack,5", "before the time"),
    ],
)
def test_what_is_wrong_or_unclear_is_named(read, content, words):
    with pytest.raises(RefusalError, match=words):
        read(content)


def test_a_workbook_is_named(read):
    with pytest.raises(RefusalError, match="Save its sheet as CSV"):
        read(b"PK\3\4\0", "jobs.xlsx")
