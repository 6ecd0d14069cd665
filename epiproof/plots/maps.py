"""Maps over two parameters."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from .diagrams import MARKERS
from .style import BLACK, axes, label_axes, legend_beside, math_label, tint

if TYPE_CHECKING:
    from ..results.parameter_map import ParameterMap


def _frame(found: ParameterMap, ax: Axes | None) -> Axes:
    ax = axes(ax, (7.2, 4.2))
    ax.grid(False)
    label_axes(ax, found._model, *found.parameters)
    x, y = found._axes
    ax.set(xscale="log" if x.is_logarithmic else "linear", yscale="log" if y.is_logarithmic else "linear")
    ax.set(xlim=(x.low, x.high), ylim=(y.low, y.high))
    return ax


def plot_contours(found: ParameterMap, quantity: sp.Expr, ax: Axes | None) -> Axes:
    ax, values = _frame(found, ax), np.ma.masked_invalid(found.values)
    if values.count():
        filled = ax.contourf(found.x, found.y, values, levels=12, cmap="viridis")
        ax.figure.colorbar(filled, ax=ax, label=math_label(quantity))
        if values.min() < 1 < values.max():
            line = ax.contour(found.x, found.y, values, levels=[1], colors="white", linewidths=2)
            ax.clabel(line, fmt={1: f"{math_label(quantity)} = 1"})
    return ax


def plot_regimes(found: ParameterMap, ax: Axes | None) -> Axes:
    ax, colours = _frame(found, ax), [tint(index) for index in range(max(1, len(found.regimes)))]
    edges = [
        axis.value(np.linspace(0, 3, len(values) + 1))
        for axis, values in zip(found._axes, (found.x, found.y), strict=True)
    ]
    ax.pcolormesh(
        *edges,
        np.ma.masked_invalid(found.values),
        cmap=ListedColormap(colours),
        vmin=-0.5,
        vmax=len(colours) - 0.5,
        rasterized=True,
    )
    handles: list = [
        Patch(color=colour, label=textwrap.fill(name, 26)) for colour, name in zip(colours, found.regimes, strict=False)
    ]
    for kind in dict.fromkeys(kind for _, _, kind in found.boundaries):
        x, y = zip(*((x, y) for x, y, own in found.boundaries if own == kind), strict=True)
        handles += ax.plot(x, y, MARKERS[kind], color=BLACK, markersize=3, label=kind.replace("hopf", "Hopf"))
    legend_beside(ax, handles=handles, title="stable equilibria", alignment="left")
    return ax
