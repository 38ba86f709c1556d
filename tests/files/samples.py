"""A list of (name, whole seconds), written in each format as its own tools write it."""

import io
import json
from xml.sax.saxutils import quoteattr

import pandas as pd
import xlsxwriter


def clock(seconds):
    days, rest = divmod(seconds, 86400)
    return f"{days}-" * bool(days) + f"{rest // 3600:02}:{rest // 60 % 60:02}:{rest % 60:02}"


def workbook(fill, **options):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, **options}) as book:
        fill(book)
    return stream.getvalue()


def _frame(jobs):
    return pd.DataFrame(jobs, columns=["id", "duration"])


def _xlsx(jobs):
    def fill(book):
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "duration"])
        for row, (name, seconds) in enumerate(jobs, 1):
            sheet.write_string(row, 0, name)
            sheet.write_formula(row, 1, f"={seconds}", None, seconds)
        sheet.write_formula(0, 2, '="note"', None, "note")

    return workbook(fill)


def _junit(jobs):
    cases = "".join(f'<testcase name={quoteattr(name)} time="{time}"/>' for name, time in jobs)
    return f'<?xml version="1.0"?><testsuites><testsuite>{cases}</testsuite></testsuites>'


def _sacct(jobs):
    return "JobID|JobName|Elapsed|State\n" + "".join(
        f"{n}|{name}|{clock(time)}|COMPLETED\n{n}.0|{name}|00:00:01|FAILED\n"
        for n, (name, time) in enumerate(jobs, 1)
    )


def _sacct_fixed(jobs):
    lines = ["JobID           JobName    CPUTime    Elapsed ", "-" * 12 + (" " + "-" * 10) * 3]
    for n, (name, time) in enumerate(jobs, 1):
        short = name[:3] + " " * (10 - len(name[:3].encode()))
        lines.append(f"{n:<12} {short} {clock(64 * time):>10} {clock(time):>10} ")
    return "\n".join(lines)


def _sacct_json(jobs):
    records = [
        {"job_id": n, "name": name, "time": {"elapsed": time}, "steps": [{"time": {"elapsed": 1}}]}
        for n, (name, time) in enumerate(jobs, 1)
    ]
    return json.dumps({"meta": {}, "jobs": records, "warnings": [], "errors": []})


def _nextflow(jobs):
    return "task_id\tname\tstatus\tduration\trealtime\n" + "".join(
        f"{n}\tSTEP ({n})\tCOMPLETED\t9h\t{time // 60}m {time % 60}s\n"
        for n, (_, time) in enumerate(jobs, 1)
    )


def _swf(jobs):
    records = (f"{n} 0 0 {time}" + " -1" * 14 for n, (_, time) in enumerate(jobs, 1))
    return "; Version: 2.2\n" + "\n".join(records)


def _times(jobs, separator):
    return separator.join(str(time) for _, time in jobs)


# (format, writer, whether the names are the ids)
WRITERS = [
    ("csv", lambda jobs: _frame(jobs).to_csv(index=False, quoting=2), True),
    ("xlsx", _xlsx, True),
    ("parquet", lambda jobs: _frame(jobs).to_parquet(), True),
    ("json", lambda jobs: _frame(jobs).to_json(orient="records"), True),
    ("timings", lambda jobs: json.dumps(dict(jobs)), True),
    ("junit", _junit, True),
    ("sacct", _sacct, False),
    ("sacct", _sacct_fixed, False),
    ("sacct-json", _sacct_json, False),
    ("nextflow", _nextflow, False),
    ("swf", _swf, False),
    ("pcmax", lambda jobs: f"p p_cmax {len(jobs)} 2\n{_times(jobs, ' ')} 0\n", False),
    ("counted", lambda jobs: f"{len(jobs)} 99999999\n" + _times(jobs, "\n"), False),
]
