"""The widget behind `epiproof.explore`."""

from __future__ import annotations

import base64
import html
import time
from collections import deque
from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets
import sympy as sp

from .live_plot import LivePlot, steady_limits
from .numeric.integration import DEFAULT_UNTIL, Run, integrate, start_of
from .numeric.reproduction import spectral_radius
from .numeric.root_search import search_roots
from .plots import label_run, line_style
from .results.equilibria import verdict_words
from .sliders import rounded, slider_for
from .symbolic.budget import limit
from .symbolic.display.printing import number
from .symbolic.errors import InputError, NotApplicableError, OutOfBudgetError
from .symbolic.model import Model, parameter_named, require_values
from .symbolic.reproduction.disease_free import disease_free
from .symbolic.steady.at_values import steady_states

POINTS = 301
EXACT_SECONDS = 3.0
FLUID_SECONDS = 0.15  # slower than this, and a slider acts when it is let go
SHOWN_SLIDERS = 8

_COLOURS = {True: "#00795a", False: "#b34f00", None: "gray"}


class Explorer(widgets.VBox):
    """Sliders beside a live run. `model` is the model at the sliders' positions, and `sliders` holds them by name."""

    def __init__(self, model: Model, until: float | None, parameters: Sequence[str | sp.Symbol] | None) -> None:
        require_values(model, "an explorer")
        start_of(model)
        chosen = [parameters] if isinstance(parameters, str | sp.Symbol) else parameters
        names = [p for p in model.parameters if p in model.values] if chosen is None else chosen
        self.model = self._start = model
        self.sliders = {str(name): slider_for(model, parameter_named(model, name)) for name in names}
        self._positions = {name: slider.value for name, slider in self.sliders.items()}
        self._until = widgets.FloatText(
            until or model.until or DEFAULT_UNTIL, description="until", layout={"width": "170px"}
        )
        self._log = widgets.Checkbox(False, description="log scale", indent=False, layout={"width": "100px"})
        reset = widgets.Button(description="Reset", layout={"width": "70px"})
        self._message, self._facts = widgets.HTML(), widgets.HTML(layout={"overflow": "auto"})
        self._plot, self._paused = LivePlot(), False
        self._durations = deque([0.0], maxlen=3)
        self._limits: tuple[float, float] | None = None
        self._plot.moving += [self._plot.ax.plot([], [], **line_style(i))[0] for i in range(len(model.states))]
        label_run(self._plot.ax, model, model.states)
        options = widgets.HBox([self._until, self._log, reset], layout={"grid_gap": "12px"})
        super().__init__([self._slider_box(), options, self._message, self._plot.image, self._facts])
        for control in (*self.sliders.values(), self._until, self._log):
            control.observe(self._update, "value")
        reset.on_click(self._reset)
        self._update()

    def _slider_box(self) -> widgets.Widget:
        sliders, rows = list(self.sliders.values()), {"flex_flow": "row wrap"}
        if len(sliders) <= SHOWN_SLIDERS + 2:
            return widgets.HBox(sliders, layout=rows)
        more = widgets.Accordion([widgets.HBox(sliders[SHOWN_SLIDERS:], layout=rows)], titles=["More parameters"])
        return widgets.VBox([widgets.HBox(sliders[:SHOWN_SLIDERS], layout=rows), more])

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """With a still picture, for viewers that run no widgets."""
        still = {"image/png": base64.b64encode(self._plot.image.value).decode()} if self._plot.image.value else {}
        return {**super()._repr_mimebundle_(**options), "text/plain": f"Explorer of {self._start.name}", **still}

    def _reset(self, _: object) -> None:
        self._paused = True
        for name, slider in self.sliders.items():
            slider.value = self._positions[name]
        self._paused = False
        self._update()

    def _update(self, _: object = None) -> None:
        if self._paused:
            return
        started = time.monotonic()
        try:
            moved = {name: rounded(s.value) for name, s in self.sliders.items() if s.value != self._positions[name]}
            self.model = self._start.with_values(moved)
            run = integrate(self.model, self._until.value, POINTS)
            self._draw(run)
            self._facts.value, notes = _facts(self.model), run.warnings
        except Exception as error:  # Jupyter would hide it in a log, and leave a stale picture with no word
            known = isinstance(error, InputError | NotApplicableError)
            notes = (f"The picture is not up to date. {error if known else repr(error)}",)
            self._facts.value = ""
        self._message.value = "".join(f'<div style="color: #b34f00">{html.escape(note)}</div>' for note in notes)
        self._durations.append(time.monotonic() - started)
        for slider in self.sliders.values():
            slider.continuous_update = min(self._durations) < FLUID_SECONDS

    def _draw(self, run: Run) -> None:
        for line, values in zip(self._plot.ax.lines, run.states.T, strict=True):
            line.set_data(run.times, values)
        limits = steady_limits(run.states, self._limits, self._log.value)
        self._limits = None if self._log.value else limits
        self._plot.show((0, self._until.value), limits, "log" if self._log.value else "linear")


def _facts(model: Model) -> str:
    """R0 and the table of equilibria, from the same exact methods as the reports."""
    if not model._structure.is_autonomous:
        return "The equations depend on time, so there are no equilibria to show."
    try:
        with limit(EXACT_SECONDS):
            value = spectral_radius(disease_free(model, search_roots))
        headline = (
            f"<b>R<sub>0</sub> = {number(value, 4)}</b>" if value is not None else "R<sub>0</sub> has no value here."
        )
    except NotApplicableError:
        headline = ""
    except OutOfBudgetError:
        headline = "R<sub>0</sub> takes too long to follow here."
    try:
        with limit(EXACT_SECONDS):
            steady = steady_states(model, search_roots)
    except OutOfBudgetError:
        return f"{headline} The equilibria take too long to follow here."
    cell = 'style="padding: 0 0.7em; text-align: right"'
    rows = [f"<th {cell}>equilibrium</th>" + "".join(f"<th {cell}>{html.escape(x.name)}</th>" for x in model.states)]
    for found in steady.states:
        verdict = f'<td {cell}><b style="color: {_COLOURS[found.stable]}">{verdict_words(found.count)}</b></td>'
        rows.append(verdict + "".join(f"<td {cell}>{number(found.point.floats[x], 5)}</td>" for x in model.states))
    table = f'<table style="line-height: 1.5">{"".join(f"<tr>{row}</tr>" for row in rows)}</table>' * bool(
        steady.states
    )
    notes = "Equilibria form a continuum. " * bool(steady.continua) + "The list may not be complete." * bool(
        steady.gaps
    )
    return f'<div style="font-size: 1.15em">{headline}</div>{table}{notes}'
