"""What a step's evidence takes for granted: that its roots are real, and that its divisors are not 0."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from secrets import randbits

from symbolic_epi._algebra.budget import OverBudget
from symbolic_epi._algebra.field import Field
from symbolic_epi._algebra.rational import Rat

_NORM_WORK = 5_000_000


@dataclass(frozen=True)
class Doubts:
    """`roots` are the places of radicals and roots in the field."""

    roots: frozenset[int] = frozenset()
    divisors: frozenset[Rat] = frozenset()

    def __or__(self, other: "Doubts") -> "Doubts":
        return Doubts(self.roots | other.roots, self.divisors | other.divisors)


def doubts_of(field: Field, value: Rat, wanted: Callable[[Rat], bool]) -> Doubts:
    def divisors() -> Iterator[Rat]:
        yield value.denominator
        yield from (part.denominator for index in field.closure(value) for part in field.atoms[index].parts)

    return Doubts(field.algebraic(value), frozenset(x for x in divisors() if x.variables and wanted(x)))


def is_seldom_zero(field: Field, value: Rat) -> bool:
    """Whether it vanishes on no open set, unlike `sqrt(x^2) - x`: the product of its conjugates is not always 0."""
    if all(field.atoms[index].kind in ("symbol", "defined") for index in field.closure(value)):
        return True
    try:
        with field.meter.attempt(_NORM_WORK):
            return bool(_norm(field, value))
    except OverBudget:
        return False


def _norm(field: Field, value: Rat) -> Rat:
    """At a point that the file's author cannot foresee. It is 0 for a value that is not algebraic."""
    point = {index: randbits(62) + 1 for index in field.symbols(value)}
    meanings, relations = dict[int, Rat](), dict[int, Rat]()

    def there(part: Rat) -> Rat:
        part = part.at_integers({index: point[index] for index in part.variables & point.keys()})
        for index in part.variables & meanings.keys():
            part = part.substitute(index, meanings[index])
        return part

    for index in sorted(field.closure(value) - point.keys()):
        atom = field.atoms[index]
        if atom.kind == "defined":
            meanings[index] = there(atom.parts[0])
        elif atom.kind in ("radical", "root"):
            relations[index] = field.ring.sum(there(c) * atom.value**k for k, c in enumerate(atom.relation))
        else:
            return field.zero
    norm = there(value).numerator
    while norm.variables:
        norm = norm.resultant(relations[index := max(norm.variables)], index)
    return norm
