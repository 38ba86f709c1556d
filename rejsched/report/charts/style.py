"""What the charts share."""

import logging
import warnings
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, SKY, RED, PINK, YELLOW = (
    "#0072B2", "#E69F00", "#009E73", "#56B4E9", "#D55E00", "#CC79A7", "#F0E442"
)  # fmt: skip
SETUP, LATE = "#333333", "#D7191C"  # web/chart.js has the same


def write(figure: Figure, path: Path) -> None:
    """Save the figure, in such a way that the same figure always gives the same bytes."""
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
    with (
        matplotlib.rc_context({"svg.hashsalt": "rejsched"}),
        warnings.catch_warnings(record=True) as heard,
    ):
        warnings.filterwarnings("always", "Glyph .* missing from")
        figure.savefig(path, dpi=150, metadata=undated.get(path.suffix.lower()))
    others = [warning for warning in heard if "missing from" not in str(warning.message)]
    for other in others:
        warnings.showwarning(other.message, other.category, other.filename, other.lineno)
    if len(others) < len(heard):
        logging.getLogger("rejsched").warning(
            "the chart's font lacks some letters; set font.family in your matplotlibrc"
        )
