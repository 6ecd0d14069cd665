"""Sites at which to try a claim: values over many decades, zeros, equal values, and the edges of its hypotheses."""

from collections.abc import Iterator
from fractions import Fraction
from random import Random

from ..arithmetic import ONE, ZERO, Number, exact, holds
from ..formulas import evaluate, names
from ..model import Claim, Model
from .logic import differences
from .meaning import Reading, written_out
from .setting import decades
from .site import Site

NUDGES = [exact(text) for text in ("1", "1", "99/100", "101/100", "1/2", "2", "1/10", "10")]


def draw_site(model: Model, random: Random) -> Site:
    reach = random.choice([1, 1, 1, 2, 3])
    values: dict[str, Fraction] = {}
    for name in [*model.values, *model.levels]:
        value = decades(random, reach)
        if values and random.random() < 0.12:
            value = abs(random.choice(list(values.values()))) or value
        if name in model.shares and (random.random() < 0.6 or any(name in names(fact) for fact in model.assume)):
            value = value / (1 + value)
        if name in model.signed:
            value *= random.choice([1, 1, -1, -1, 0])
        elif model.values.get(name) == 0 and random.random() < 0.45:
            value = Fraction(0)
        values[name] = value
    return Site(model, {name: exact(value) for name, value in values.items()})


def pool(model: Model) -> list[Site]:
    """Sites that all claims about a model share, with the equilibria found at them."""
    random = Random(model.toml())
    return [Site.of_file(model), *(draw_site(model, random) for _ in range(50))]


def pinned(model: Model, claim: Claim) -> dict[str, Number]:
    values = {name: exact(value) for name, value in (claim.fix | (claim.at or {})).items()}
    return values if claim.at is None else Site.of_file(model).values | values


def solved(site: Site, claim: Claim, formula: str, name: str) -> Number | None:
    """The exact value of one parameter at which a formula is 0, if it is linear in that or in its inverse."""

    def at(value: Number) -> Number:
        return evaluate(formula, Reading(site.changed({name: value}), claim).scope({}))

    try:
        first = site.values[name] if not site.values[name].is_zero else ONE
        second = first / exact(2)
        here = at(first)
        share = here / (here - at(second))
        for value in (first + (second - first) * share, first / (ONE + share)):
            if not value.error and (holds(value, ">") or name in site.model.signed) and at(value).is_zero:
                return value
    except (ArithmeticError, KeyError):
        pass
    return None


def sites(model: Model, claim: Claim, shared: list[Site]) -> Iterator[Site]:
    """Shared sites, each followed by one that is moved onto an edge or beside it."""
    random, fixed = Random(claim.text), pinned(model, claim)
    loose = [name for name in [*model.values, *model.levels, *claim.free] if name not in fixed]
    if not loose:
        yield shared[0].changed(fixed)
        return
    statements = [written_out(model, claim, text) for text in [*claim.given, *claim.given, claim.text]]
    edges = [formula for text in statements for formula in differences(text)]
    edges += [f"{formula} - 1" for formula in model.lore.thresholds + model.shares]
    edges = [formula for formula in edges if not names(formula) & {*model.states, "count"}]
    for base in shared:
        site = base.changed(fixed | {name: exact(decades(random, 2)) for name in claim.free})
        yield site
        if not edges:
            continue
        formula = random.choice(edges)
        movable = [name for name in loose if name in names(formula) or "R0" in names(formula)]
        for name in random.sample(movable, min(3, len(movable))):
            value = solved(site, claim, formula, name)
            if value is not None:
                yield site.changed({name: value * random.choice(NUDGES)})
                break
        else:
            vanishing = [name for name in movable if model.values.get(name) == 0]
            if vanishing:
                yield site.changed(dict.fromkeys(vanishing, ZERO))
