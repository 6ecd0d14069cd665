"""Pictures of optimal controls and of spraying plans."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp
from matplotlib.axes import Axes

from .runs import plot_run
from .style import BLACK, BLUE, GREEN, VERMILION, axes, legend_beside, line_style, literal, math_label

if TYPE_CHECKING:
    from ..results.control import OptimalControl
    from ..results.plan import Plan

MOST_LABELS = 40


def plot_control(found: OptimalControl) -> Sequence[Axes]:
    import matplotlib.pyplot as plt

    above, below = plt.subplots(2, sharex=True, figsize=(7.2, 5), layout="constrained")[1]
    plot_run(found._seasons[0][0].model, found.t, {sp.Symbol(x): v for x, v in found.states.items()}, False, above)
    for index, (name, values) in enumerate(found.controls.items()):
        axes(below).plot(found.t, values, **line_style(index + len(found.states)), label=math_label(sp.Symbol(name)))
    below.set(xlabel=above.get_xlabel(), ylabel="control")
    above.set(xlabel="")
    above.set_title("", loc="left")
    legend_beside(below)
    return above, below


def plot_calendar(plan: Plan, ax: Axes | None) -> Axes:
    case, shares = plan._case, plan._doses.sum(axis=2).T
    ax = axes(ax, (7.2, 1.5 + 0.17 * min(len(case.zones), MOST_LABELS)))
    ax.grid(False)
    image = ax.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="dose, as a share of the limit")
    every = -(-len(case.zones) // MOST_LABELS)
    ax.set_xticks(range(len(case.months)), list(map(literal, case.months)), fontsize="small")
    ax.set_yticks(range(0, len(case.zones), every), list(map(literal, case.zones[::every])), fontsize="small")
    ax.set(xlabel="month", ylabel="zone")
    for month, zone, kind in np.argwhere(plan._doses > 0) if every == 1 else ():
        colour = "white" if shares[zone, month] > 0.5 else BLACK
        ax.text(month, zone, chr(65 + kind), ha="center", va="center", fontsize="x-small", color=colour)
    key = ", ".join(f"{chr(65 + kind)}: {literal(name)}" for kind, name in enumerate(case.insecticides))
    ax.set_title(key * (every == 1), loc="left", fontsize="small")
    return ax


def plot_cases(plan: Plan, ax: Axes | None) -> Axes:
    ax = axes(ax)
    ax.ecdf(plan.unsprayed_cases, color=VERMILION, label="no spraying")
    ax.ecdf(plan.scenario_cases, color=BLUE, label="this plan")
    ax.ecdf(plan.fresh_cases, color=GREEN, linestyle="--", label="this plan,\nfresh scenarios")
    wide = plan.unsprayed_cases.max() > 5 * plan.scenario_cases.min() > 0
    ax.set(xlabel="cases", ylabel="cumulative probability", xscale="log" if wide else "linear")
    legend_beside(ax)
    return ax


def plot_front(plan: Plan, ax: Axes | None) -> Axes:
    ax, front, currency = axes(ax), plan.front(), plan._case.currency
    costs = [other.cost for other in front]
    ax.plot(costs, [other.cases for other in front], "o-", color=BLUE, markersize=4, label="best plans")
    ax.plot(plan.cost, plan.cases, "D", color=VERMILION, label="this plan")
    ax.set_xscale(
        "symlog", linthresh=10 ** np.floor(np.log10(min([cost for cost in costs if cost > 0] or [1]))), linscale=0.5
    )
    ax.set(xlabel="cost" + f" ({literal(currency)})" * bool(currency), ylabel="CVaR of cases", ylim=0)
    ax.set_xlim(left=0)
    legend_beside(ax)
    return ax


PLAN_PLOTS = {"calendar": plot_calendar, "cases": plot_cases, "front": plot_front}
