"""The sign prover. Its one entry is `prove`, which gives a certificate, a counterexample or "undecided".

>>> import sympy as sp
>>> a, b = sp.symbols("a b")
>>> facts = Facts.positive(a, b).assuming(a > b)
>>> prove(a**2 > a*b, facts).status
'proved'
>>> prove(a > 2*b, facts).status
'refuted'
"""

from .certificate import Certificate
from .facts import Facts
from .prover import MODERATE, QUICK, THOROUGH, Verdict, example, is_proved, prove, strict_sign
from .search import Effort
from .statements import AllOf, AnyOf, Compare, Statement, negation, statement_of

__all__ = [
    "MODERATE",
    "QUICK",
    "THOROUGH",
    "AllOf",
    "AnyOf",
    "Certificate",
    "Compare",
    "Effort",
    "Facts",
    "Statement",
    "Verdict",
    "example",
    "is_proved",
    "negation",
    "prove",
    "statement_of",
    "strict_sign",
]
