"""Which statement each result's name stands for. A theorem counts as a result only if it makes that statement."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from symbolic_epi._algebra.rational import Rat
from symbolic_epi._proof.dynamics import Dynamics
from symbolic_epi._proof.theorem import Kind, Subject, Theorem, Word, require
from symbolic_epi._syntax.parser import parse_expression
from symbolic_epi._syntax.requests import Part, bracketed, parse_request
from symbolic_epi._syntax.tree import Sym

Absent: TypeAlias = tuple[str, ...]  # the infected states that are 0 at an equilibrium, which tell its kind

EQUILIBRIA = ("dfe", "endemic", "only")
_CLAIM = "the theorem is the result of that name"
_OF_THE_MODEL: dict[str, Word] = {
    "equations": "equations",
    "rescaled": "rescaled",
    "nonnegative": "nonnegative",
    "region": "region",
    "routh": "routh",
    "hurwitz": "hurwitz",
}
_OF_THE_DFE: dict[str, Word] = {
    "R0": "value",
    "Rc": "value",
    "ngm.R0": "value",
    "ngm.Rc": "value",
    "ngm.infected": "infected",
    "ngm.new_infections": "gains",
    "ngm.transitions": "moves",
    "ngm.F": "F",
    "ngm.V": "V",
    "ngm.V_inverse": "V_inverse",
    "ngm.K": "K",
    "type_number": "type_number",
    "critical": "critical",
    "elasticity": "elasticity",
    "bifurcation": "bifurcation",
    "final_size": "final_size",
}


@dataclass(frozen=True)
class Vocabulary:
    """What the words mean in one model. `absent` gives the equilibrium of `dfe`, `endemic`, `only` or `invasion`.

    Both are functions, as a model can have results although its infected states are not known.
    """

    dynamics: Dynamics
    infected: Callable[[], Sequence[str]]
    absent: Callable[[Part], Absent]

    def is_free(self, absent: Absent) -> bool:
        return len(absent) == len(self.infected())

    def require_model(self, theorem: Theorem[Any]) -> None:
        require({*theorem.statement.assumed} <= {*self.dynamics.assumed}, "it assumes no more than the model does")

    def require_kind(self, kind: Kind | None, absent: Collection[str]) -> None:
        present = {*self.infected()} - {*absent}
        is_right = kind is not None and kind.absent >= {*absent} and kind.positive == present
        require(is_right, "the theorem is about that equilibrium")

    def require_result(self, name: str, theorem: Theorem[Any]) -> None:
        request, about = parse_request(name), theorem.subject
        self.require_model(theorem)
        self._require_subject(request.parts, about)
        require(len(about.keys) == len(request.indices), _CLAIM)
        for index, key in zip(request.indices, about.keys, strict=True):
            labels = self.labels(about)
            if index.isdigit():
                require(key == (int(index) - 1 if isinstance(key, int) else labels[int(index) - 1]), _CLAIM)
            else:
                require(_symbol(index) == (labels[key] if isinstance(key, int) else key), _CLAIM)

    def labels(self, about: Subject) -> Sequence[str]:
        """The states that the entries, or the rows and columns, of a result belong to."""
        model = self.dynamics.model
        match about.word:
            case "equations":
                return model.states
            case "coordinates" | "jacobian":
                return self.dynamics.live
            case "gains" | "moves" | "F" | "V" | "V_inverse" | "K" if about.infections:
                return list(about.infections.gains)
            case "rescaled":
                return [str(state) for state in about.details]
        return ()

    def _require_subject(self, parts: Sequence[Part], about: Subject) -> None:
        word, arguments = ".".join(part.word for part in parts), parts[-1].arguments or ()
        if parts[0].word in EQUILIBRIA:
            require(about.word == (parts[1].word if parts[1:] else "coordinates"), _CLAIM)
            self.require_kind(about.at, self.absent(parts[0]))
            require(about.word != "charpoly" or not arguments or about.details == (_symbol(arguments[0]),), _CLAIM)
        elif word == "invasion":
            require(about.word == "value" and _symbol(arguments[0]) in about.block, _CLAIM)
            self.require_kind(about.at, self.absent(parts[0]))
        elif word == "saddle_node":
            require(about.word == "saddle_node", _CLAIM)
            self.require_kind(about.at, ())
        elif word in _OF_THE_DFE:
            require(about.word == _OF_THE_DFE[word], _CLAIM)
            self.require_kind(about.at, self.infected())
            self._require_threshold(parts[-1], about)
        else:
            require(about.word == _OF_THE_MODEL.get(word) and about.at is None, _CLAIM)
            require(not arguments or about.details == self._listed(arguments[0]), _CLAIM)

    def _require_threshold(self, part: Part, about: Subject) -> None:
        """The parameter, the reproduction number and the strain that the name picks."""
        arguments = part.arguments or ()
        if part.word == "elasticity":
            require(about.details[0] == _symbol(arguments[1]), _CLAIM)
            self.require_number(parse_request(arguments[0]).parts[-1], about)
        elif part.word == "critical":
            require(about.details[0] == _symbol(arguments[0]), _CLAIM)
            self.require_number(Part("Rc", arguments[1:]), about)
        elif part.word in ("R0", "Rc"):
            self.require_number(part, about)
        elif part.word == "bifurcation":
            self.require_number(Part("Rc"), about)
        else:
            require(about.infections is None or not about.infections.off, _CLAIM)

    def require_number(self, number: Part, about: Subject) -> None:
        """R0 has every control at 0, and Rc has none. With a state, it is the number of a block that holds it."""
        off = {*self.dynamics.model.controls} if number.word == "R0" else set()
        require(number.word in ("R0", "Rc") and about.infections is not None and about.infections.off == off, _CLAIM)
        require(_symbol(number.arguments[0]) in about.block if number.arguments else about.is_whole, _CLAIM)

    def _listed(self, coefficients: str) -> tuple[Rat, ...]:
        items, _ = bracketed(coefficients, 0, "[")
        return tuple(self.dynamics.field.read(parse_expression(item)) for item in items or ())


def _symbol(written: str) -> str | None:
    parsed = parse_expression(written)
    return parsed.name if isinstance(parsed, Sym) else None
