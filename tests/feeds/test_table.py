from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from stream_sched.feeds.errors import FeedError
from tests.feeds.samples import TOWNS, tasks_in, workbook

EXPECTED = [
    {"id": "São Paulo", "weight": 1250.5, "duration_s": 10, "lat": -23.55, "lon": -46.633},
    {"id": "Oslo", "weight": 2, "duration_s": 10, "lat": 59.91, "lon": 10.75},
]
ROWS = [["name", "lat", "lon", "weight"], ["São Paulo", -23.55, -46.633, 1250.5], ["Oslo", 59.91, 10.75, 2]]
HEADER, BODY = TOWNS.split("\n", 1)
SAVED = {
    "tabs": TOWNS.replace(",", "\t"),
    "semicolons and decimal commas": TOWNS.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
    "spaces": TOWNS.replace("São Paulo", '"São Paulo"').replace(",", "  "),
    "sep line": "sep=|\n" + TOWNS.replace(",", "|"),
    "title": "Targets; July, by lat\nExported:,today\n\n" + TOWNS,
    "units row": f"{HEADER}\n-,deg,deg,-\n{BODY}",
    "empty rows": TOWNS.replace("\n", ",\n,,,\n  \n"),
    "other names": f" City ,Latitude (°N),LNG_DEG,Weight\n{BODY}",
    "quotes and spaces": TOWNS.replace("Oslo,", '"Oslo" , '),
    "decomposed accents": TOWNS.replace("ã", "a\u0303").replace(" ", "\u00a0"),
    "files end to end": TOWNS.replace("Oslo", f"\ufeff{HEADER}\nOslo"),
    "totals": TOWNS + "Total,36.36,-35.883,1252.5\n",
    "hemisphere columns": "name,lat,NS,lon,EW,weight\nSão Paulo,23.55,S,46.633,W,1250.5\nOslo,59.91,N,10.75,E,2\n",
    "longitudes to 360": TOWNS.replace("-46.633", "313.367"),
    "workbook": workbook(Notes=[["Read me"]], Targets=[["July"], [], *([None, *row] for row in ROWS)]),
    "json": {"targets": [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]},
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_gives_the_same_tasks_however_it_was_saved(way):
    tasks, remarks = tasks_in(SAVED[way])
    assert (tasks, remarks.problems) == (EXPECTED, [])


def column(name, *cells, delimiter=",", **hints):
    rows = [("name", "lat", "lon", name), *((f"t{i}", "1", "2", f'"{cell}"') for i, cell in enumerate(cells))]
    return [task[name] for task in tasks_in("\n".join(map(delimiter.join, rows)), **hints)[0]]


def test_other_numbers_or_a_flag_settle_a_mark_that_reads_two_ways():
    assert column("weight", "1,234", "2.5") == [1234, 2.5]
    assert column("weight", "1,234", "2,5") == [1.234, 2.5]
    assert column("weight", "1.234", "2,5", delimiter=";") == [1234, 2.5]
    assert column("weight", "1.234") == column("weight", "1,234", decimal="comma") == [1.234]
    with pytest.raises(FeedError, match=r'row 2, column "weight": "1,234" could .* --decimal'):
        column("weight", "1,234")


def test_other_dates_or_a_flag_settle_the_order_of_day_and_month():
    assert column("not_before", "01/02/2026", "13/02/2026")[0].startswith("2026-02-01")
    assert column("not_before", "01/02/2026", "01/13/2026")[0].startswith("2026-01-02")
    assert column("not_before", "01/02/2026", date_order="dmy")[0].startswith("2026-02-01")
    with pytest.raises(FeedError, match=r'"01/02/2026" could .* --date-order'):
        column("not_before", "01/02/2026")


def test_a_bare_deadline_ends_with_its_day_unless_it_stands_among_times():
    assert column("deadline", "2026-07-21") == ["2026-07-22T00:00:00.000Z"]
    assert column("deadline", "2026-07-21", "2026-07-21 06:00")[0] == "2026-07-21T00:00:00.000Z"


def test_a_time_with_no_zone_is_in_the_zone_that_was_named():
    times = column("deadline", "2026-07-21 06:00", "2026-07-21 06:00Z", timezone=ZoneInfo("Europe/Rome"))
    assert times == ["2026-07-21T04:00:00.000Z", "2026-07-21T06:00:00.000Z"]


def test_a_workbook_keeps_its_own_numbers_and_dates():
    header = ["name", "lat", "lon", "weight", "not_before", "deadline"]
    row = [7, "59,91", "10,75", 1.125, datetime.fromisoformat("2026-07-02T06:30"), date(2026, 7, 3)]
    [task], _ = tasks_in(workbook(A=[header, row]))
    assert (task["id"], task["lat"], task["weight"]) == ("7", 59.91, 1.125)
    assert (task["not_before"], task["deadline"]) == ("2026-07-02T06:30:00.000Z", "2026-07-04T00:00:00.000Z")


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell():
    tasks, remarks = tasks_in(workbook(A=[*ROWS, ["Bern", 47, 7, "=2*3"]]))
    assert tasks == EXPECTED
    assert 'row 4, column "weight": "=2*3" is a formula with no stored result' in remarks.problems[0]


def test_a_second_sheet_of_targets_is_named_and_can_be_chosen():
    book = workbook(July=ROWS, August=ROWS[:2])
    assert tasks_in(book)[1].warnings == ['f: only the sheet "July" was read, not "August"; --sheet names another']
    assert tasks_in(book, sheet="august")[0] == EXPECTED[:1]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            "Bern,46,9,7,4,1",
            'f: row 4: has 6 cells under a header of 4: put quotation marks around any value that holds ","',
        ),
        ("Bern,,7,1", 'f: row 4, column "lat": the value is missing'),
        ("Bern,95,700,1", 'f: row 4, column "lat": "95" is not a latitude, from -90 to 90'),
        ("Bern,47,7,-99", 'f: row 4, column "weight": "-99" should be greater than 0'),
        ("Bern,47,7,NaN", 'f: row 4, column "weight": "NaN" is not a number'),
    ],
)
def test_a_bad_row_is_named_and_the_rest_go_on(row, message):
    tasks, remarks = tasks_in(f"{TOWNS}{row}\n")
    assert (tasks, remarks.problems) == (EXPECTED, [message])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TOWNS.replace("Oslo", '"Oslo'), "quotation mark on line 3 is never closed"),
        (TOWNS.replace("São", '"São').replace("Oslo", 'Oslo"'), "stray quotation mark on line 2 runs on to line 3"),
        ("name,north,east\nOslo,59,10\n", '--column lat=NAME; its columns are "name", "north", "east"'),
        (BODY, "has no header"),
        ("lat,lon,Lat\n1,2,3\n", "columns 1 and 3 .* could both be lat"),
        ("lat,lon\n139,35\n10,59\n-122,37\n", "look swapped"),
    ],
)
def test_a_table_that_would_be_misread_is_refused_whole(text, cause):
    with pytest.raises(FeedError, match=cause):
        tasks_in(text)


def test_columns_can_be_named_or_left_out():
    tasks, _ = tasks_in(
        "name,north,east,end\nOslo,59,10,quay\n", columns={"lat": "North", "lon": "east", "deadline": "-"}
    )
    assert tasks == [{"id": "Oslo", "weight": 1, "duration_s": 10, "lat": 59, "lon": 10}]
