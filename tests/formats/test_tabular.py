"""A table gives the same rows however it was saved, or one message with the place and the cause."""

import gzip
import io
import runpy
from datetime import datetime, timezone
from pathlib import Path

import pytest

from rdsolve import FormatError, ModelError, read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EXAMPLES = Path(__file__).parents[2] / "examples"
COLUMNS = {"name": str, "cost": float, "count": int}
CLEAN = "name,cost,count\nZürich,1200.5,3\nSão Paulo,-0.25,4\n"
ROWS = [{"name": "Zürich", "cost": 1200.5, "count": 3}, {"name": "São Paulo", "cost": -0.25, "count": 4}]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content, columns=COLUMNS, **options):
    return read_table(
        io.BytesIO(content.encode() if isinstance(content, str) else content), columns, **options
    )


def column(kind, *cells, separator="\t", **options):
    text = "".join(f"{cell}{separator}a\n" for cell in ["x", *cells])
    return [row["x"] for row in read(text, {"x": kind, "a": str}, **options)]


def workbook(**sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for place, row in rows.items() if isinstance(rows, dict) else enumerate(rows, 1):
            for number, cell in enumerate(row, 1):
                sheet.cell(place, number, cell)
    book.save(file := io.BytesIO())
    return file.getvalue()


SAVED = {
    "clean": CLEAN,
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "windows": CLEAN.encode("cp1252"),
    "marked and packed": gzip.compress(CLEAN.encode("utf-8-sig")),
    "decomposed": CLEAN.replace("ü", "u\u0308"),
    "decimal commas": "sep=;\n" + EUROPEAN.replace("1200", "1.200"),
    "spaced thousands": EUROPEAN.replace("1200", "1\u202f200"),
    "quoted": 'name, cost, count\n"Zürich" , "1,200.5" ,3.0\nSão Paulo,"(0,25)",4e0',
    "title": '"Our" costs, by name and count\n\n,,\n' + CLEAN.replace("3\n", "3\n  \n,,\n# a remark, here\n"),
    "reordered": "COUNT ,Remark,Cost (EUR),Name,\n3,,1200.5,Zürich,\n4,x,\u22120.25,São Paulo,\n",
    "units and totals": CLEAN.replace("count\n", "count\n,[EUR],\n") + "Total,1200.25,7\n",
    "joined": CLEAN.replace("3\n", "3\nname,cost,count\n"),
    "markdown": "```\n| name | cost | count |\n|---|--:|--:|\n|Zürich|1200.5|3|\n|São Paulo|-.25|4|\n```\n",
    "spaces": '# name cost count\nZürich   1200.5 3\n"São Paulo" -0.25  4\n',
}


@pytest.mark.parametrize("name", SAVED)
def test_every_spelling_gives_the_same_rows(name):
    assert read(SAVED[name]) == ROWS


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (CLEAN.replace("1200.5", "NaN"), 2, "'NaN' for cost, expected a number"),
        (CLEAN.replace("1200.5", "1e999"), 2, "expected a number"),
        (CLEAN.replace("1200.5", "1.2.3"), 2, "expected a number"),
        (CLEAN.replace("1200.5", "12%"), 2, "expected a number"),
        (CLEAN.replace("1200.5", ""), 2, "nothing for cost"),
        (CLEAN.replace(",4", ",4.5"), 3, "whole number"),
        (CLEAN.replace("-0.25", "-0,25"), 3, "4 cells.*decimal comma"),
        (CLEAN[:-4], 3, "cut short"),
        (CLEAN.replace("Zürich", '"Zürich'), 2, "quote"),
        ("Title\n" + CLEAN.replace("cost", "price"), 2, "no column for cost.*'price'"),
        ("name,cost,count,Cost\na,1,2,3\n", 1, "two columns for cost"),
        ("", None, "found nothing"),
        (b"\xd0\xcf\x11\xe0\xa1", None, "save it as .xlsx"),
        (b"PK\x03\x04\0\0", None, "no sound .xlsx"),
    ],
)
def test_a_fault_is_named_with_its_line(text, line, cause):
    with pytest.raises(FormatError, match=cause) as error:
        read(text)
    assert error.value.line == line


def test_a_request_called_total_is_kept():
    assert read(CLEAN + "Total,5,1\n")[-1] == {"name": "Total", "cost": 5, "count": 1}


def test_an_ambiguous_number_follows_its_column_or_is_refused():
    assert column(float, "1,234", "2,5") == [1.234, 2.5]
    assert column(float, "1,234", "2.5") == [1234, 2.5]
    assert column(float, "1.234", "2,5") == [1234, 2.5]
    assert column(float, "1.234", "0.125") == [1.234, 0.125]
    assert column(float, "1.234") == [1.234]
    assert column(float, "1,234", decimal="comma") == [1.234]
    for cells, separator in [(["1,234"], "\t"), (["1.234"], ";"), (["1.234", "1,5", "2.5"], "\t")]:
        with pytest.raises(FormatError, match=r"line 2.*ambiguous.*--decimal"):
            column(float, *cells, separator=separator)


@pytest.mark.parametrize(
    "text",
    [
        *("2026-04-14T18:30:00Z", "2026-04-14 18:30", "2026-04-14T18:30:00.000+00:00", "20260414T183000Z"),
        *("2026-04-15T00:00:00+05:30", "2026-04-14 13:30:00 -0500", "2026-04-14 20:30 UTC+2", "1776191400"),
        *("14/04/2026 18:30", "4/14/26 6:30 PM", "14.04.2026 20:30 CEST", "2026/4/14 18:30:00 UTC"),
        *(
            "14 Apr 2026 18:30",
            "14-Apr-26 18h30",
            "April 14th, 2026 at 6:30 p.m.",
            "2026-104T18:30:00",
            "46126.7708333",
        ),
        *("Tue, 14 Apr 2026 18:30:00 GMT", "2026-04-14 20:30 Europe/Paris", "2026年4月14日 18:30"),
    ],
)
def test_every_spelling_of_a_time(text):
    assert column(datetime, text) == [datetime(2026, 4, 14, 18, 30, tzinfo=timezone.utc)]


@pytest.mark.parametrize(
    "text",
    [
        "2026-02-30",
        "18:30",
        "2026-04-14 25:00",
        "2026-04-14 13:00 PM",
        "2026-04-14 18:30 IST",
        "3600",
        "2026-04",
    ],
)
def test_what_is_no_certain_time_is_refused(text):
    with pytest.raises(FormatError, match=r"line 2.*expected a date"):
        column(datetime, text)


def test_an_ambiguous_date_follows_its_column_or_is_refused():
    assert column(datetime, "03/04/2026", "13/04/2026")[0].month == 4
    assert column(datetime, "03/04/2026", "04/13/2026")[0].month == 3
    assert column(datetime, "03/04/2026", date_order="mdy")[0].month == 3
    assert column(datetime, "04/04/2026")[0].month == 4
    with pytest.raises(FormatError, match="not in mdy"):
        column(datetime, "03/04/2026", "13/04/2026", date_order="mdy")
    for cells in (["03/04/2026"], ["03/04/2026", "13/04/2026", "04/13/2026"], ["14/04/26"]):
        with pytest.raises(FormatError, match=r"line 2.*ambiguous.*--date-order"):
            column(datetime, *cells)


def test_a_zone_applies_to_times_that_name_none():
    times = column(
        datetime, "2026-01-10 12:00", "2026-07-10 12:00", "2026-07-10 12:00Z", time_zone="Europe/Paris"
    )
    assert [time.hour for time in times] == [11, 10, 12]
    for text in ("2026-03-29 02:30", "2026-10-25 02:30"):
        with pytest.raises(FormatError, match="skip or repeat"):
            column(datetime, text, time_zone="Europe/Paris")


def test_a_workbook_is_read_from_the_sheet_that_has_the_columns():
    rows = [["Costs"], [], list(COLUMNS), *[list(row.values()) for row in ROWS]]
    assert read(workbook(Notes=[["a", "b"]], Data=rows)) == ROWS
    both = workbook(May=rows, June=rows[:-1])
    assert read(both, sheet="june") == ROWS[:1]
    with pytest.raises(FormatError, match=r"'May', 'June'.*--sheet"):
        read(both)
    with pytest.raises(FormatError, match="sheet 'May', row 900: found '#DIV/0!' for cost"):
        read(workbook(May={1: list(COLUMNS), 900: ["a", "#DIV/0!", 1]}))


def test_a_dataframe_is_read_by_its_labels():
    frame = pytest.importorskip("pandas").DataFrame(ROWS)
    assert read_table(frame.set_index("name").astype("float32"), COLUMNS) == ROWS
    with pytest.raises(FormatError, match="row 1: found NaN for cost"):
        read_table(frame.assign(cost=[1, None]), COLUMNS)


def test_wrong_arguments_are_refused():
    for columns, options in [(["a"], {}), ({"a": list}, {}), (COLUMNS, {"time_zone": "Mars/Base"})]:
        with pytest.raises(ModelError):
            read(CLEAN, columns, **options)


def test_the_example_reads_its_table_as_the_product_does(tmp_path, monkeypatch, capsys):
    def run(text):
        (path := tmp_path / "requests.csv").write_text(text)
        monkeypatch.setattr("sys.argv", ["satellite_day.py", str(path)])
        runpy.run_path(str(EXAMPLES / "satellite_day.py"), run_name="__main__")
        return capsys.readouterr().out

    text = "".join((EXAMPLES / "requests.csv").read_text().splitlines(keepends=True)[:4])
    assert run("Today\n\n" + text.replace(",", ";").replace("mono", "Mono ")) == run(text)
    with pytest.raises(SystemExit, match="line 2: found 'nan' for weight"):
        run(text.replace("mono,1\n", "mono,nan\n", 1))
