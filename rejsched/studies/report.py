"""A finished study's tables and figures."""

from pathlib import Path

import pandas as pd

from rejsched.files.output.atomic import replacing
from rejsched.files.output.writers import save_table
from rejsched.methods.table import METHODS
from rejsched.problems.errors import encodable
from rejsched.problems.json_types import JsonRecord
from rejsched.report.charts.boxes import box_grid
from rejsched.report.charts.style import write
from rejsched.studies.rows import MEASURES
from rejsched.studies.spec import Spec


def as_frame(rows: list[JsonRecord]) -> pd.DataFrame:
    numeric = [name for name in (*MEASURES, "seconds") if name != "proved"]
    return pd.DataFrame(encodable(rows)).astype(dict.fromkeys(numeric, float))


def summarise(table: pd.DataFrame, parameters: list[str]) -> pd.DataFrame:
    """One row for each method and each combination of the parameters."""
    infeasible = table["status"].eq("infeasible")
    failed, unproved = table["objective"].isna() & ~infeasible, table["proved"].eq(False)
    losses = table["objective"].notna() & table["ratio"].isna()
    table = table.assign(failed=failed, infeasible=infeasible, unproved=unproved, losses=losses)
    groups = table.groupby([*parameters, "method"], sort=False, dropna=False)
    summary = groups.agg(
        runs=("status", "size"),
        failed=("failed", "sum"),
        infeasible=("infeasible", "sum"),
        unproved=("unproved", "sum"),
        losses=("losses", "sum"),  # these runs have no ratio, so the figures below leave them out
        ratio_min=("ratio", "min"),
        ratio_median=("ratio", "median"),
        ratio_max=("ratio", "max"),
        paper_ratio_median=("paper_ratio", "median"),
        seconds_median=("seconds", "median"),
    ).reset_index()
    return summary.drop(columns=[n for n in ("infeasible", "losses") if not table[n].any()])


def _reconstructed(method: object) -> bool:
    return isinstance(method, str) and METHODS[method].reconstructed


def reconstruction_notes(spec: Spec) -> list[str]:
    """A line for each method of the study that was written without its paper at hand."""
    names = {str(entry.method) for entry in spec.entries if _reconstructed(entry.method)}
    return [f"{name} is {METHODS[name].source}" for name in sorted(names)]


def legend_names(spec: Spec) -> dict[str, str]:
    return {
        entry.label: entry.label + (" (reconstruction)" if _reconstructed(entry.method) else "")
        for entry in spec.entries
    }


def write_report(path: Path, spec: Spec, rows: list[JsonRecord]) -> pd.DataFrame:
    table = as_frame(rows)
    save_table({name: [row[name] for row in rows] for name in rows[0]}, path / "results.csv")
    summary = summarise(table, list(spec.instances[0].parameters))
    save_table(
        {str(name): column.tolist() for name, column in summary.items()}, path / "summary.csv"
    )
    unproved = table.loc[table["proved"].eq(False), "instance"].nunique()
    caveat = f"\n(over the bound for {unproved} unproved instances)" if unproved else ""
    if losses := (table["objective"].notna() & table["ratio"].isna()).sum():
        caveat += f"\n(without {losses} runs that make a loss)"
    figures = {
        "ratio": ("ratio-to-optimum", f"objective / optimum{caveat}"),
        "paper_ratio": ("ratio-to-paper-bound", "objective / bound of Beaumont et al."),
        "seconds": ("seconds", "running time (s)"),
    }
    answered = table.assign(seconds=table["seconds"].where(table["objective"].notna()))
    for value, (name, label) in figures.items():
        methods = legend_names(spec)
        if value == "ratio" and len(methods) > 1:
            methods.pop("exact", None)
        if answered[value].notna().any():
            figure = box_grid(answered, value, label, spec.layout, methods)
            for suffix in (".png", ".svg"):
                with replacing(path / f"{name}{suffix}") as draft:
                    write(figure, draft)
    return table
