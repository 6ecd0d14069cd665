"""Equilibria, by Newton's method from many starts on each face of the orthant.

Each equation is solved as log(gains) = log(losses) in the logarithms of the states. That is nearly linear, so roots
are found over many decades, and a small state is told from one that is 0.
"""

import itertools
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import cast

import numpy as np

from ..arithmetic import ZERO, Number, Unclear, holds, rounded
from ..formulas import evaluate, in_floats, names, parse, terms
from .matrices import is_eigenvalue
from .site import Site, State

STEP = 1e-20  # of the complex-step derivative


@dataclass
class Roots:
    points: list[State]  # each is a regular root, with the signs that the states may have
    whole: bool  # false if a search ended near something else, such as a double root or a continuum


def roots(site: Site) -> Roots:
    if "roots" not in site.memory:
        try:
            with np.errstate(all="ignore"):
                site.memory["roots"] = search(site)
        except (ArithmeticError, np.linalg.LinAlgError):
            site.memory["roots"] = Roots([], False)
    return cast(Roots, site.memory["roots"])


class Balance:
    """The equations, as coefficients times products that hold the states."""

    def __init__(self, site: Site) -> None:
        model, self.states = site.model, site.model.states
        # The sum of all equations is redundant, but shows slow flows that large exchanges hide.
        formulas = [*model.rates, " + ".join(model.rates)]
        formulas += [f"{' + '.join(total.states)} - {total.level}" for total in model.totals]
        columns: dict[str, list[Number]] = defaultdict(lambda: [ZERO] * len(formulas))
        for row, formula in enumerate(formulas):
            for sign, factors in terms(parse(formula)):
                varying = sorted(factor for factor in factors if names(factor) & set(self.states))
                constant = "*".join([str(sign), *(factor for factor in factors if factor not in varying)])
                columns["*".join(varying) or "1"][row] += evaluate(constant, site.values)
        table = np.array(list(columns.values())).T
        unclear = np.array([[holds(entry, "==") is None for entry in row] for row in table])
        if np.delete(unclear, len(self.states), axis=0).any():
            raise Unclear("the sign of a coefficient")
        self.coefficients = table.astype(float) * ~unclear.any(axis=1, keepdims=True)
        self.products = [in_floats(text) for text in columns]
        self.values = {name: np.float64(float(value)) for name, value in site.values.items()}

    def sides(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Gains and losses. The last axis is over states in `points`, and over equations in the results."""
        scope = self.values | {name: points[..., i] for i, name in enumerate(self.states)}
        products = np.empty((*points.shape[:-1], len(self.products)), dtype=points.dtype)
        for i, product in enumerate(self.products):
            products[..., i] = product(scope)
        above = np.where(products.real > 0, products, 0)
        below = above - products
        plus, minus = np.maximum(self.coefficients, 0).T, np.maximum(-self.coefficients, 0).T
        return above @ plus + below @ minus, above @ minus + below @ plus

    def linearised(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        gains, losses = self.sides(points[:, None, :] * (1 + 1j * STEP * np.eye(len(self.states))))
        idle = (gains == 0) & (losses == 0)
        ratio = np.where(idle, 1, gains / losses)
        return np.log(ratio[:, 0].real), (ratio.imag / ratio.real / STEP).transpose(0, 2, 1)


def search(site: Site) -> Roots:
    balance, states = Balance(site), site.model.states
    faces = np.array(list(itertools.product(*[(0, 1, -1) if s in site.model.signed else (0, 1) for s in states])))
    gains, losses = balance.sides(faces * 1.0)
    faces = faces[(((gains > 0) == (losses > 0)) & np.isfinite(gains + losses)).all(axis=1)]
    if not len(faces):
        return Roots([], True)
    starts, spread, steps = (200, 7, 90) if site.thorough else (10, 3, 28)
    signs = np.repeat(faces, starts, axis=0)
    logs = np.random.default_rng(0).normal(0, spread, signs.shape) * abs(signs)
    for step in range(steps):
        residuals, slopes = (np.nan_to_num(part, nan=1e3) for part in balance.linearised(signs * np.exp(logs)))
        residuals, slopes = residuals.clip(-1e3, 1e3), slopes.clip(-1e3, 1e3)
        normal = slopes.transpose(0, 2, 1) @ slopes
        normal += 1e-14 * (1 + normal.max(axis=(1, 2), keepdims=True)) * np.eye(len(states))
        moves = np.linalg.solve(normal, slopes.transpose(0, 2, 1) @ residuals[..., None])[..., 0]
        lengths = abs(moves).max(axis=1, keepdims=True)
        if lengths.max() < 1e-13:
            break
        # Long steps reach far roots; shorter ones then stop the leaps to and fro across a saturating term.
        logs = (logs - moves / np.maximum(1, lengths / max(0.5, 5 * (1 - step / steps) ** 2))).clip(-80, 80)
    residuals, slopes = balance.linearised(signs * np.exp(logs))
    misses = abs(residuals).max(axis=1)
    found, seen, doubtful = Roots([], True), np.empty((0, len(states))), []
    for i in np.argsort(misses)[: (misses < 1e-5).sum()]:
        point = signs[i] * np.exp(logs[i])
        if (abs(seen - point) <= 1e-4 * abs(point)).all(axis=1).any():
            continue
        seen = np.vstack([seen, point])
        firmness = np.linalg.svd(slopes[i][:, signs[i] != 0], compute_uv=False).min(initial=1)
        if misses[i] < 1e-12 and firmness > 1e-4:
            found.points.append(as_state(site, point, 1e-11 / firmness))
        else:
            doubtful.append(point)
    found.whole = all(any(slid_towards(site, point, root) for root in found.points) for point in doubtful)
    # With a power near 1, a root can lie beyond the range of the search.
    if any(f"^{name}" in rate or f"^(1 + {name})" in rate for name in site.values for rate in site.model.rates):
        found.whole = found.whole and bool(abs(logs).max() < 20)
    return found


def slid_towards(site: Site, point: np.ndarray, root: State) -> bool:
    """Exactly at a threshold, searches slide towards the root on the boundary without finding another."""
    place = np.array(list(root.values()), dtype=float)
    slack = 1e-3 * np.where(place, abs(place), min(1, abs(place[place != 0]).min(initial=1)))
    if place.all() or (abs(point - place) > slack).any():
        return False
    return bool(is_eigenvalue(site.restricted(site.jacobian(root)), ZERO))


def as_state(site: Site, point: np.ndarray, error: float) -> State:
    """In fractions if the root is plainly rational, so that it can lie exactly on a bound."""
    fractions = [Fraction(value).limit_denominator(10**6) for value in point]
    if np.allclose(np.array(fractions, dtype=float), point, rtol=1e-12, atol=0):
        state = dict(zip(site.model.states, map(Number, fractions), strict=True))
        if site.in_domain(state) and site.is_equilibrium(state) and site.on_totals(state) is not False:
            return state
    return {s: rounded(x, error * abs(x)) if x else ZERO for s, x in zip(site.model.states, point, strict=True)}
