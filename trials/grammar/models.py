"""Draws a model from one of the families."""

from random import Random

from ..model import Model
from .communities import competition, host_vector, patches, predation, strains
from .epidemics import epidemic
from .populations import pair, single, stages
from .sketch import Sketch

FAMILIES = {
    epidemic: 50,
    strains: 6,
    host_vector: 7,
    patches: 4,
    predation: 7,
    competition: 5,
    single: 9,
    stages: 5,
    pair: 7,
}


def draw_model(random: Random) -> Model:
    sketch = Sketch(random)
    random.choices(list(FAMILIES), list(FAMILIES.values()))[0](sketch)
    return sketch.finish()
