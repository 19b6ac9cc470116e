"""Holds the parts of their help that the plotting functions share."""

TEXTS = {
    "ax": """
ax : matplotlib.axes.Axes, optional
    The axes to draw on. By default they are those of a new figure.
""",
    "axes": """
matplotlib.axes.Axes
    The axes that were drawn on.
""",
    "raises": """
InputError
    If there is nothing to draw.
""",
    "example": """
>>> import timereach
>>> from timereach import plots
>>> index = timereach.build("ward", [("a", "b", 1), ("b", "c", 3)], overwrite=True)
""",
}
