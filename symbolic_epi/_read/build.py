"""From a document to a model: the one path of validation that every reader takes."""

from collections.abc import Mapping

from symbolic_epi._errors import Place
from symbolic_epi._model import ModelData, SymbolNote
from symbolic_epi._read import warnings
from symbolic_epi._read.doubts import doubt_warnings
from symbolic_epi._read.equation_numbers import EquationNumbers
from symbolic_epi._read.equations import find_equations
from symbolic_epi._read.fields import Field, Formula, choices, quoted
from symbolic_epi._read.notes import read_claim, read_note
from symbolic_epi._read.scope import Scope
from symbolic_epi._read.values import Values, read_values
from symbolic_epi._syntax.parser import parse_comparisons
from symbolic_epi._syntax.tree import Compare, Expr, names

MAX_SCENARIOS = 200
MAX_CLAIMS = 500
MAX_ASSUMPTIONS = 1000
_FORMULA_TABLES = ("where", "new_infections", "disease_free", "rescale")
NAME_TABLES = (*_FORMULA_TABLES, "values", "initial", "symbols")
KEYS = ("title", "source", "equations", "infected", "controls", "assume", *NAME_TABLES, "scenarios", "claims")


def build_model(name: str, document: Field) -> ModelData:
    return _Builder(document).model(name)


class _Builder:
    def __init__(self, document: Field) -> None:
        self.keys = document.table("the model's keys", KEYS)
        if "equations" not in self.keys:
            raise document.error("`equations` is missing", 'Add equations = """ with lines such as S\' = -beta*S*I.')
        self.places: dict[str, Place] = {key: field.source.place(field) for key, field in self.keys.items()}
        self.warnings = list(document.source.warnings)
        self.tables = {key: self._table(key, self.keys[key]) if key in self.keys else {} for key in NAME_TABLES}

        with_formulas = [self.keys[key] for key in ("equations", *_FORMULA_TABLES) if key in self.keys]
        self.equation_numbers = EquationNumbers(with_formulas, [*self.tables["where"], *self.tables["values"]])
        self.warnings += self.equation_numbers.warnings
        equations = find_equations(self.keys["equations"], self.equation_numbers)
        for state, equation in equations.items():
            self.places[f"equations.{state}"] = equation.field.source.place(equation.field, equation.head)
            if field := self.tables["where"].get(state):
                raise field.error(f"`{state}` is a state, so it cannot be defined", "Rename one, or remove one.")
        # Papers write N(t) for a total, as they write S(t) for a state.
        self.of_time = {*equations, *self.tables["where"]}
        self.equations = {state: equation.formula(self.of_time) for state, equation in equations.items()}
        self.where = self._formulas("where")
        self.scope = Scope(equations, self.where)

    def model(self, name: str) -> ModelData:
        self._add_equations()
        infected = self._infected()
        new_infections = self._new_infections(infected)
        disease_free = self._disease_free(infected)
        rescale = self._rescale()
        values, initial, scenarios = self._numbers()
        tables = (self.equations, self.where, new_infections, disease_free, rescale, values, *scenarios.values())
        self.warnings += doubt_warnings((f for table in (*tables, initial) for f in table.values()), self.scope)
        claims = self._list("claims", "[[claims]], in double brackets", MAX_CLAIMS)
        return ModelData(
            name=name,
            equations=_trees(self.equations),
            parameters=tuple(self.scope.parameters),
            title=self.keys["title"].text() if "title" in self.keys else "",
            source=self.keys["source"].text() if "source" in self.keys else "",
            where=self.scope.where,
            infected=None if infected is None else tuple(infected),
            controls=self._controls(),
            assume=self._assume(),
            new_infections=_trees(new_infections) or None,
            disease_free=_trees(disease_free),
            rescale=_trees(rescale),
            values=_trees(values),
            scenarios={key: _trees(changes) for key, changes in scenarios.items()},
            initial=_trees(initial),
            symbols=self._symbols(),
            claims=tuple(map(read_claim, claims)),
            places=self.places,
            warnings=tuple(dict.fromkeys(self.warnings)),
        )

    def _table(self, key: str, table: Field) -> dict[str, Field]:
        fields = table.named(f"a heading [{key}], and under it lines of the form name = ...")
        self.places |= {f"{key}.{name}": field.source.place(field) for name, field in fields.items()}
        return fields

    def _list(self, key: str, example: str, most: int) -> list[Field]:
        return self.keys[key].at_most(most).items(example) if key in self.keys else []

    def _formulas(self, key: str) -> dict[str, Formula]:
        return {
            name: self.equation_numbers.removed(field).formula(self.of_time) for name, field in self.tables[key].items()
        }

    def _by_state(self, key: str) -> dict[str, Field]:
        for name, field in self.tables[key].items():
            self.scope.require_state(name, field, key)
        return self.tables[key]

    def _add_equations(self) -> None:
        parameters = self.scope.parameters
        for formula in self.equations.values():
            self.scope.add(formula)
            if "dt" in parameters and any(name[0] == "d" and name[1:] in self.of_time for name in names(formula.expr)):
                raise formula.error("a derivative stands in a right-hand side", "Write out its formula.", "dt")
        formulas = [*self.equations.values(), *self.where.values()]
        self.warnings += warnings.likely_misreadings(formulas, self.tables["values"], self.scope)

    def _infected(self) -> dict[str, Field] | None:
        if "infected" not in self.keys:
            return None
        if not (infected := self.keys["infected"].names('infected = ["E", "I"]')):
            raise self.keys["infected"].error(
                "`infected` is empty", "List the states, or leave it out to have them found."
            )
        for name, field in infected.items():
            self.scope.require_state(name, field, "infected")
        return infected

    def _new_infections(self, infected: Mapping[str, Field] | None) -> dict[str, Formula]:
        for name, field in self._by_state("new_infections").items():
            if infected is not None and name not in infected:
                problem = f"`{name}` gets new infections, but is not in `infected`"
                raise field.error(problem, "Add it there, or key the term by the state that it enters.")
        of_equations = dict(self.scope.parameters)
        formulas = self._formulas("new_infections")
        for formula in formulas.values():
            self.scope.add(formula)
        self.warnings += warnings.new_parameters(formulas.values(), of_equations, self.scope)
        return formulas

    def _disease_free(self, infected: Mapping[str, Field] | None) -> dict[str, Formula]:
        self._by_state("disease_free")
        formulas = self._formulas("disease_free")
        for name, formula in formulas.items():
            remedy = "Write it with parameters; a new one, such as N_0, may stand for a total."
            self.scope.refuse_states(formula, "a disease-free value", remedy)
            value = self.scope.add(formula).value
            if value and infected and name in infected:
                raise formula.error(f"`{name}` is infected, so its disease-free value is 0", "Remove this line.")
            if value and value < 0:
                raise formula.error(f"the disease-free value of `{name}` is negative", "States are never negative.")
        return formulas

    def _rescale(self) -> dict[str, Formula]:
        formulas = self._formulas("rescale")
        remedy = 'Give each new state a new name, and write it in the old states: s = "S/N".'
        for formula in formulas.values():
            self.scope.add(formula)
        taken = {
            "state": set(self.scope.states),
            "parameter": set(self.scope.parameters),
            "definition": set(self.where),
        }
        for name, formula in formulas.items():
            if kind := next((kind for kind, known in taken.items() if name in known), ""):
                raise formula.field.error(f"`{name}` is already a {kind}, so it cannot be a new state", remedy)
            if not self.scope.varying(formula.expr):
                raise formula.error(f"the new state `{name}` uses none of the old states", remedy)
        return formulas

    def _controls(self) -> tuple[str, ...]:
        controls = self.keys["controls"].names('controls = ["nu"]') if "controls" in self.keys else {}
        for name, field in controls.items():
            if name not in self.scope.parameters:
                kind = "a state, " if name in self.scope.states else "a definition, " if name in self.where else ""
                problem = f"the control `{name}` is {kind}not a parameter"
                raise field.error(problem, choices(name, self.scope.parameters, "parameters"))
        return tuple(controls)

    def _assume(self) -> tuple[Compare, ...]:
        found: dict[Compare, None] = {}
        for field in self._list("assume", 'assume = ["p < 1"]', MAX_ASSUMPTIONS):
            value = field.value
            if not isinstance(value, str | Compare):
                raise field.wrong_type("an inequality", 'it in quotes, as in "p < 1"')
            for comparison in (
                parse_comparisons(value, self.of_time, blame=field.error) if isinstance(value, str) else [value]
            ):
                if comparison.relation in ("=", "!="):
                    remedy = "Use <, <=, > or >=. To tie one parameter to others, define it in [where]."
                    raise field.error("an assumption must be an inequality", remedy, 0)
                for side in (Formula(comparison.left, field), Formula(comparison.right, field)):
                    self.scope.refuse_states(side, "an assumption", "Assume inequalities among parameters only.")
                    self.scope.refuse_unknown(side)
                    self.scope.count_written_out(side)
                found[comparison] = None
                if len(found) > MAX_ASSUMPTIONS:
                    raise field.error(f"there are more than {MAX_ASSUMPTIONS:,} assumptions", "Remove some.")
        return tuple(found)

    def _numbers(self) -> tuple[dict[str, Formula], dict[str, Formula], dict[str, dict[str, Formula]]]:
        fields = self.tables["values"]
        for name, field in fields.items():
            if name in self.scope.states:
                raise field.error(f"`{name}` is a state, not a parameter", "Put its starting value in [initial].")
        sizes = [f"{state}_0" for state in self.scope.states]
        values = read_values(fields, self.scope, fields)
        initial = read_values(self._by_state("initial"), self.scope, fields)
        base = Values(values | initial)
        base.check(values | initial)

        scenarios, changed = {}, []
        tables = self.keys["scenarios"].table("[scenarios.name]") if "scenarios" in self.keys else {}
        if len(tables) > MAX_SCENARIOS:
            raise self.keys["scenarios"].error(f"there are more than {MAX_SCENARIOS} scenarios", "Remove some.")
        for key, table in tables.items():
            if not isinstance(table.value, Mapping):
                raise table.wrong_type("a table", "a heading with the scenario's name, such as [scenarios.lockdown]")
            self.places[f"scenarios.{key}"] = table.source.place(table)
            changed.append(changes := self._table(f"scenarios.{key}", table))
            scenarios[key] = read_values(changes, self.scope, fields | changes)
            base.check(scenarios[key], f" in the scenario {quoted(key)}")

        every = [
            formula.expr for table in (self.where, values, initial, *scenarios.values()) for formula in table.values()
        ]
        used = {*self.scope.parameters, *self.scope.states, *sizes, *names(*every)}
        self.warnings += warnings.unused_names(fields, used, self.scope)
        of_scenarios = {name: field for changes in changed for name, field in changes.items()}
        self.warnings += warnings.unused_names(of_scenarios, used, self.scope)
        return values, initial, scenarios

    def _symbols(self) -> dict[str, SymbolNote]:
        used = {*self.scope.parameters, *self.of_time, *self.tables["rescale"], *self.tables["values"]}
        used |= {f"{state}_0" for state in self.scope.states}
        self.warnings += warnings.unused_names(self.tables["symbols"], used, self.scope)
        return {name: read_note(field) for name, field in self.tables["symbols"].items()}


def _trees(formulas: Mapping[str, Formula]) -> dict[str, Expr]:
    return {name: formula.expr for name, formula in formulas.items()}
