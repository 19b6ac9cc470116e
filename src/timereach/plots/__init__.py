"""Pictures of answers. Each function draws on the Axes that it is given, or on a new one, and returns it."""

from timereach.errors import MissingExtraError

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise MissingExtraError("pictures need Matplotlib: install timereach with the extra [plot]") from error

from timereach.plots.chains import plot_between, plot_journey, plot_trace
from timereach.plots.overviews import plot_curve, plot_matrix

__all__ = ["plot_between", "plot_curve", "plot_journey", "plot_matrix", "plot_trace"]
