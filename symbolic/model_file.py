"""The model file format: from TOML text to a `Model`."""

import graphlib
import re
from typing import Any

import sympy as sp

from .algebra.sign_sets import ANY, NONNEGATIVE, POSITIVE
from .errors import InputError, did_you_mean
from .files import TomlFile, expect, reject_unknown_key
from .model import Formulas, Label, Model, Structure, checked
from .parser import NAME, TIME, Reader, exact_number

FORMAT = 1
MAX_STATES = 500
MAX_WRITTEN_OUT_SIZE = 100_000

_SETTINGS = (
    "format", "name", "description", "source", "time_unit", "until", "infected", "signed", "assume", "region",
)  # fmt: skip
_TABLES = ("equations", "definitions", "parameters", "states", "initial", "new_infections")
_LABEL_KEYS = ("description", "unit")
_PARAMETER_KEYS = ("value", "range", "assumed", *_LABEL_KEYS)


def parse_model(text: str, origin: str, default_name: str = "model") -> Model:
    """The model that `text` describes. `origin` names the text in error messages."""
    return _ModelReader(TomlFile.parse(text, origin)).model(default_name)


class _ModelReader:
    def __init__(self, file: TomlFile) -> None:
        self.file = file
        file.check_format(FORMAT)
        for key in file.data:
            reject_unknown_key(key, _SETTINGS + _TABLES, file.place(key))
        self.tables: dict[str, dict[str, Any]] = {table: file.get(table, dict, {}) for table in _TABLES}
        self.states = list(self.tables["equations"])
        if not 0 < len(self.states) <= MAX_STATES:
            raise InputError(
                f"{file.origin}: a model needs from 1 to {MAX_STATES} equations, and this has {len(self.states)}. "
                'Put them under [equations], one a line, such as S = "-beta*S*I".'
            )
        self.names = self._declared_names() | {"t": TIME}
        self.divisors: list[sp.Expr] = []

    def model(self, default_name: str) -> Model:
        file = self.file
        signed = self._listed("signed", [*self.states, *self.tables["parameters"]], "state or parameter")
        values, labels = self._parameters()
        signs = {
            symbol: ANY if symbol in signed else NONNEGATIVE if values.get(symbol) == 0 else POSITIVE
            for symbol in map(sp.Symbol, self.tables["parameters"])
        }
        new_infections = self._formulas("new_infections")
        structure = Structure(
            equations=self._formulas("equations"),
            definitions=self._definitions(),
            parameter_signs=tuple(signs.items()),
            signed_states=tuple(symbol for symbol in signed if symbol not in signs),
            divisors=tuple(dict.fromkeys(self.divisors)),
            assume=self._relations("assume"),
            region=self._relations("region"),
            infected=self._listed("infected", self.states, "state") if "infected" in file.data else None,
            new_infections=new_infections,
        )
        initial = self._formulas("initial")
        self._check_roles(structure, initial)
        model = Model(
            name=file.get("name", str) or default_name,
            _structure=structure,
            _values=tuple(values.items()),
            _initial=initial,
            _labels=tuple((labels | self._state_labels()).items()),
            description=file.get("description", str, ""),
            source=file.get("source", str, ""),
            time_unit=file.get("time_unit", str, ""),
            until=self._until(),
        )
        return checked(model)

    def _declared_names(self) -> dict[str, sp.Symbol]:
        home: dict[str, str] = {}
        for table in ("equations", "definitions", "parameters"):
            for name, entry in self.tables[table].items():
                if problem := self._problem_with_name(name, entry, home):
                    raise InputError(f"{self.file.place(name, table)}: {problem}")
                home[name] = table
        return {name: sp.Symbol(name) for name in home}

    def _problem_with_name(self, name: str, entry: Any, home: dict[str, str]) -> str:
        if name in _SETTINGS and isinstance(entry, list):
            return f"'{name}' is a setting. Move it to the top of the file, above the first [table]."
        if not re.fullmatch(NAME, name):
            return "a name is a letter followed by letters, digits or '_'. Name an equation by its state alone."
        if name == "t":
            return "'t' is the time. Choose another name."
        if name in home:
            return f"'{name}' is also declared under [{home[name]}]. Remove or rename one of the two."
        return ""

    def _reader(self, place: str) -> Reader:
        return Reader(self.names, place, self.states, "If it is a parameter, add it under [parameters].")

    def _formulas(self, table: str) -> Formulas:
        formulas = []
        for name, entry in self.tables[table].items():
            place = self.file.place(name, table)
            if table != "definitions":
                self._require_among(name, self.states, "state", place)
            reader = self._reader(place)
            formula = reader.expression(entry) if isinstance(entry, str) else exact_number(entry, place)
            formulas.append((sp.Symbol(name), formula))
            if table == "equations":
                self.divisors += reader.divisors
            elif table == "definitions":
                self.divisors += reader.divisors if self._is_used(name) else []
        return tuple(formulas)

    def _is_used(self, definition: str, seen: frozenset[str] = frozenset()) -> bool:
        def mentions(entry: Any) -> bool:
            return definition in re.findall(NAME, str(entry))

        users = (name for name, entry in self.tables["definitions"].items() if name not in seen and mentions(entry))
        return any(map(mentions, self.tables["equations"].values())) or any(
            self._is_used(user, seen | {definition}) for user in users
        )

    def _definitions(self) -> Formulas:
        formulas = dict(self._formulas("definitions"))
        uses = {name: [other for other in formulas if formula.has(other)] for name, formula in formulas.items()}
        try:
            order = list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError as error:
            circle = [str(name) for name in reversed(error.args[1])]
            raise InputError(
                f"{self.file.place(circle[0], 'definitions')}: the definition is circular ({' -> '.join(circle)}). "
                "Write one of these in states and parameters alone."
            ) from None
        sizes: dict[sp.Symbol, int] = {}
        for name in order:
            sizes[name] = sum(sizes.get(node, 1) for node in sp.preorder_traversal(formulas[name]))
            if sizes[name] > MAX_WRITTEN_OUT_SIZE:
                place = self.file.place(str(name), "definitions")
                raise InputError(f"{place}: written out, it has over {MAX_WRITTEN_OUT_SIZE} parts. Simplify it.")
        return tuple((name, formulas[name]) for name in order)

    def _parameters(self) -> tuple[dict[sp.Symbol, sp.Rational], dict[sp.Symbol, Label]]:
        values, labels = {}, {}
        for name, entry in self.tables["parameters"].items():
            place, details = self.file.place(name, "parameters"), entry if isinstance(entry, dict) else {"value": entry}
            labels[sp.Symbol(name)] = _label(details, _PARAMETER_KEYS, place)
            if "value" in details:
                value = details["value"]
                if isinstance(value, str) and Reader(self.names, place).expression(value).free_symbols:
                    raise InputError(f"{place}: a parameter's value is a number. Move this formula to [definitions].")
                values[sp.Symbol(name)] = exact_number(value, place)
        return values, labels

    def _state_labels(self) -> dict[sp.Symbol, Label]:
        labels = {}
        for name, entry in self.tables["states"].items():
            place = self.file.place(name, "states")
            self._require_among(name, self.states, "state", place)
            details = {"description": entry} if isinstance(entry, str) else expect(entry, dict, place)
            labels[sp.Symbol(name)] = _label(details, _LABEL_KEYS, place)
        return labels

    def _listed(self, key: str, allowed: list[str], kind: str) -> tuple[sp.Symbol, ...]:
        names = self.file.texts(key)
        for name in names:
            self._require_among(name, allowed, kind, self.file.place(key))
        return tuple(sp.Symbol(name) for name in allowed if name in names)

    def _relations(self, key: str) -> tuple[sp.Basic, ...]:
        reader = self._reader(self.file.place(key))
        return tuple(relation for text in self.file.texts(key) for relation in reader.relations(text))

    def _until(self) -> float | None:
        if "until" not in self.file.data:
            return None
        until = exact_number(self.file.data["until"], self.file.place("until"))
        if until <= 0:
            raise InputError(f"{self.file.place('until')}: the length of a run must be above 0.")
        return float(until)

    def _check_roles(self, structure: Structure, initial: Formulas) -> None:
        changing = {*structure.states, TIME}
        constants = [(fact, self.file.place("assume")) for fact in structure.assume]
        constants += [(start, self.file.place(str(state), "initial")) for state, start in initial]
        for formula, place in constants:
            if found := sorted(map(str, structure.written_out(formula).free_symbols & changing)):
                advice = " Bounds on states go in 'region'." if formula.is_Relational else ""
                raise InputError(f"{place}: only parameters may appear here, and {found[0]} is not one.{advice}")
        if any(structure.written_out(bound).has(TIME) for bound in structure.region):
            raise InputError(f"{self.file.place('region')}: the region may not depend on t. Use a constant bound.")
        for state, _ in structure.new_infections:
            if structure.infected is not None and state not in structure.infected:
                place = self.file.place(str(state), "new_infections")
                raise InputError(f"{place}: {state} is not an infected state. Add it to 'infected'.")

    @staticmethod
    def _require_among(name: str, allowed: list[str], kind: str, place: str) -> None:
        if name not in allowed:
            hint = did_you_mean(name, allowed) or f" Use one of: {', '.join(allowed)}."
            if name in _SETTINGS:
                hint = " Move this setting to the top of the file, above the first [table]."
            raise InputError(f"{place}: '{name}' is not a {kind}.{hint}")


def _label(details: dict[str, Any], keys: tuple[str, ...], place: str) -> Label:
    for key in details:
        reject_unknown_key(key, keys, place)
    ends = [exact_number(end, place) for end in expect(details.get("range", []), list, place)]
    if "range" in details and (len(ends) != 2 or ends[0] >= ends[1]):
        raise InputError(f"{place}: a range is a low and a higher number, such as [0, 1].")
    return Label(
        description=expect(details.get("description", ""), str, place),
        unit=expect(details.get("unit", ""), str, place),
        range=(ends[0], ends[1]) if ends else None,
        assumed=expect(details.get("assumed", False), bool, place),
    )
