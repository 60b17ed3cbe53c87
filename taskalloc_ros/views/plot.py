"""A comparison as a picture. Import it only when one is asked for: matplotlib is slow to load."""

import io
import math
import warnings
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from taskalloc_ros.formats.text import plain
from taskalloc_ros.sim.comparison import Comparison, spread
from taskalloc_ros.views.comparison import figure, row_name, title

ACROSS = 3  # panels
_AS_TEXT: Any = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none"}


def comparison_plot(comparison: Comparison, file_type: str) -> bytes:
    """Return a panel for each metric, with a bar for each algorithm's mean and a dot for each of its runs."""
    metrics, picture = comparison.nonzero_metrics or ["no run succeeded"], io.BytesIO()
    across, down = min(len(metrics), ACROSS), math.ceil(len(metrics) / ACROSS)
    with rc_context(_AS_TEXT), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a letter that the font lacks is drawn as a box
        size = 1.5 + 3.2 * across, 0.4 + down * (0.9 + 0.3 * len(comparison.algorithms))
        page = Figure(size, layout="constrained")
        page.suptitle(plain(title(comparison)))
        for place, metric in enumerate(metrics):
            axes = page.add_subplot(down, across, place + 1)
            _panel(axes, comparison, metric)
            axes.tick_params(left=False, labelleft=place % across == 0)
        page.savefig(picture, format=file_type, dpi=120)
    return picture.getvalue()


def _panel(axes: Axes, comparison: Comparison, metric: str) -> None:
    for row, algorithm in enumerate(comparison.algorithms):
        values = comparison.values(algorithm).get(metric, [])
        if values:
            axes.barh(row, spread(values)[0], color="#9ecae1")
            axes.plot(values, [row] * len(values), ".", color="#08306b")
        label = figure(spread(values)[0]) if values else "no result"
        axes.annotate(label, (max([0, *values]), row), (5, 0), textcoords="offset points", va="center", size="small")
    count = len(comparison.algorithms)
    axes.set_yticks(range(count), [row_name(comparison, name) for name in comparison.algorithms])
    axes.margins(x=0.25)
    axes.set(title=metric, ylim=(count - 0.5, -0.5))
    axes.spines[["top", "right"]].set_visible(False)
