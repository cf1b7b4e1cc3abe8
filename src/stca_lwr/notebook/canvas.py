"""What a notebook's figures share. They follow the user's own matplotlib settings."""

from matplotlib.axes import Axes

Span = tuple[float, float]


def axes_for(ax: Axes | None, title: str, x_label: str, y_label: str) -> Axes:
    """Label the user's axes, or else those of a new figure, which a notebook shows by itself."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(9, 5), layout="constrained")[1]
    ax.set_title(title, parse_math=False, wrap=True)
    ax.set(xlabel=x_label, ylabel=y_label)
    return ax


def time_space_axes(ax: Axes | None, title: str, time_s: Span, position_m: Span) -> Axes:
    """Do the same with seconds along and metres upwards, which are the units of the tables."""
    ax = axes_for(ax, title, "time since the start (s)", "position (m)")
    ax.set(xlim=time_s, ylim=position_m)
    return ax
