import datetime as dt
from zipfile import ZipFile

import pytest
import xlwt

import rejsched as rs

ODF = "urn:oasis:names:tc:opendocument:xmlns"
NAMESPACES = " ".join(f'xmlns:{n}="{ODF}:{n}:1.0"' for n in ("office", "table", "text"))
CALC = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"
XLS_ERRORS = {"#DIV/0!": 7, "#VALUE!": 15, "#REF!": 23, "#NAME?": 29, "#NUM!": 36, "#N/A": 42}


def hours(count):
    return dt.timedelta(hours=count)


def ods_cell(value):
    if isinstance(value, dt.timedelta):
        minutes = abs(value) // dt.timedelta(minutes=1)
        time = f"{'-' * (value.days < 0)}PT{minutes // 60:02}H{minutes % 60:02}M00S"
        about = f'office:value-type="time" office:time-value="{time}"'
    elif not isinstance(value, str):
        about = f'office:value-type="float" office:value="{value}"'
    elif value.startswith("<"):
        return value
    elif value.endswith("%"):
        about = f'office:value-type="percentage" office:value="{float(value[:-1]) / 100}"'
    elif value in XLS_ERRORS:
        about = 'table:formula="of:=A1" office:value-type="string" office:string-value="" '
        about += 'calcext:value-type="error"'
    else:
        about = 'office:value-type="string"'
    return raw_cell(about, value)


def raw_cell(about, shown, comment=""):
    return f"<table:table-cell {about}>{comment}<text:p>{shown}</text:p></table:table-cell>"


def write_ods(path, rows):
    """A row is a list of values, or its XML."""
    body = "".join(
        row
        if isinstance(row, str)
        else f"<table:table-row>{''.join(map(ods_cell, row))}</table:table-row>"
        for row in rows
    )
    with ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {NAMESPACES} xmlns:calcext="{CALC}"><office:body>'
            f'<office:spreadsheet><table:table table:name="S">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def write_xls(path, rows, time_format, stray=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            if isinstance(value, dt.timedelta):
                sheet.write(r, c, value / hours(24), xlwt.easyxf(num_format_str=time_format))
            elif value in XLS_ERRORS:
                sheet.row(r).set_cell_error(c, XLS_ERRORS[value])
            elif str(value).endswith("%"):
                sheet.write(r, c, float(value[:-1]) / 100, xlwt.easyxf(num_format_str="0.0%"))
            else:
                sheet.write(r, c, value)
    if stray:
        sheet.write(*stray, "x")
    book.save(path)
    return path


@pytest.fixture(params=["ods", "h:mm", "[h]:mm"])
def table(request, tmp_path):
    def write(name, *rows):
        if request.param == "ods":
            return write_ods(tmp_path / f"{name}.ods", rows)
        return write_xls(tmp_path / f"{name}.xls", rows, request.param)

    return write


def test_a_time_may_last_a_day_or_more(table):
    rows = [[f"j{k}", hours(k)] for k in (6, 24, 36, 48, 1000, 1416, 1440)]
    problem = rs.read(table("jobs", ["id", "duration"], *rows), 1, unit="h")
    assert problem.durations == (6, 24, 36, 48, 1000, 1416, 1440)


@pytest.mark.parametrize("count", [-6, -24, -36])
def test_a_negative_time_is_refused(table, count):
    with pytest.raises(rs.InputError, match=r"row 3, column 'duration'.*negative"):
        rs.read(table("jobs", ["id", "duration"], ["a", hours(1)], ["b", hours(count)]), 1)


def test_a_percentage_keeps_its_sign(table):
    jobs = table("jobs", ["id", "duration"], ["5%", 2], ["12.5%", 3])
    assert list(rs.read(jobs, 1).ids) == ["5%", "12.5%"]


@pytest.mark.parametrize("error", XLS_ERRORS)
def test_an_error_is_no_empty_deadline(table, error):
    with pytest.raises(rs.InputError, match="row 3, column 'deadline'") as refusal:
        rs.read(table("jobs", ["id", "duration", "deadline"], ["a", 1, 5], ["b", 2, error]), 1)
    assert error in str(refusal.value)


@pytest.mark.parametrize(
    "cell",
    [
        raw_cell('table:formula="of:=1/0" office:value-type="float" office:value="0"', "#DIV/0!"),
        raw_cell(
            'table:formula="of:=1/0" office:value-type="string" office:string-value=""', "#DIV/0!"
        ),
        raw_cell(
            'calcext:value-type="error" office:value-type="string" office:string-value=""',
            "#DIV/0!",
        ),
        raw_cell(
            'office:value-type="error"',
            "#DIV/0!",
            "<office:annotation><text:p>why?</text:p></office:annotation>",
        ),
    ],
    ids=["as zero", "as empty text", "two types", "with a comment"],
)
def test_other_ways_to_store_an_error_in_ods(tmp_path, cell):
    rows = ["id", "duration", "deadline"], ["a", 1, 5], ["b", 2, cell]
    with pytest.raises(rs.InputError, match="row 3, column 'deadline': #DIV/0! is"):
        rs.read(write_ods(tmp_path / "jobs.ods", rows), 1)


@pytest.mark.parametrize(
    "time", ["PT36H", "P1DT12H", "P0Y0M1DT12H0M0S", "PT2160M", "PT35H59M59.9999999S"]
)
def test_other_ways_to_store_a_time_in_ods(tmp_path, time):
    cell = raw_cell(f'office:value-type="time" office:time-value="{time}"', "36:00")
    path = write_ods(tmp_path / "jobs.ods", [["id", "duration (h)"], ["a", cell]])
    assert rs.read(path, 1).durations == (36,)


def test_each_of_several_equal_hidden_rows_is_counted(tmp_path, caplog):
    about = 'table:visibility="collapse" table:number-rows-repeated="3"'
    rows = ["duration"], [1], f"<table:table-row {about}>{ods_cell(2)}</table:table-row>"
    rs.read(write_ods(tmp_path / "jobs.ods", rows), 1)
    assert "read too: 3, the first at row 3" in caplog.text


def test_other_tables_read_as_their_text_does(table, tmp_path):
    jobs = table("jobs", ["id", "duration (h)", "deadline"], ["a", 2, 40])
    (machines := tmp_path / "m.csv").write_text("machine,speed\nP,50%\nQ,125%\n")
    (calendar := tmp_path / "c.csv").write_text("day,from,to\nMon,16:00,24:00\n")
    typed = rs.read(jobs, machines, calendar=calendar, start="2027-03-01")
    machines = table("m", ["machine", "speed"], ["P", "50%"], ["Q", "125%"])
    calendar = table("c", ["day", "from", "to"], ["Mon", hours(16), hours(24)])
    assert rs.read(jobs, machines, calendar=calendar, start="2027-03-01").machines == typed.machines


@pytest.mark.parametrize("cell", [hours(-6), "#REF!"], ids=str)
def test_a_faulty_end_of_a_shift_is_refused(table, cell):
    jobs = table("jobs", ["id", "duration (h)"], ["a", 2])
    calendar = table(
        "c", ["day", "from", "to"], ["Mon", hours(8), hours(16)], ["Tue", hours(8), cell]
    )
    with pytest.raises(rs.InputError, match="row 3"):
        rs.read(jobs, 1, calendar=calendar, start="2027-03-01")


def test_a_stray_cell_in_xls_is_named(tmp_path):
    path = write_xls(tmp_path / "jobs.xls", [["id", "duration"], ["a", 1]], "", (65535, 255))
    with pytest.raises(rs.InputError, match="cell IV65536 lies far"):
        rs.read(path, 1)


@pytest.mark.parametrize("cell", ["x", '<table:table-cell table:formula="of:=1"/>'])
def test_a_stray_cell_in_ods_is_named(tmp_path, cell):
    gap = (
        '<table:table-row table:number-rows-repeated="29997"><table:table-cell/></table:table-row>'
    )
    rows = (
        ["id", "duration"],
        ["a", 1],
        gap,
        ['<table:table-cell table:number-columns-repeated="25"/>', cell],
    )
    with pytest.raises(rs.InputError, match="cell Z30000 lies far"):
        rs.read(write_ods(tmp_path / "jobs.ods", rows), 1)


def test_a_percentage_is_no_duration(table):
    with pytest.raises(rs.InputError, match="5%"):
        rs.read(table("jobs", ["id", "duration"], ["a", "5%"]), 1)
