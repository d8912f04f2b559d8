"""One model written in many ways: its equations and terms in another order, and its symbols under other names.

For a longer run than the tests make, give a number of shuffles and some model files. It prints only differences.

    python tests/shuffling.py 3 tests/models/*.toml
"""

import random
import sys
from dataclasses import replace
from fractions import Fraction

from symbolic_epi._analysis.catalogue import result
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.reproduction import strains
from symbolic_epi._analysis.study import Study, optional
from symbolic_epi._read.files import load
from symbolic_epi._syntax.tree import Add, Call, Compare, Div, Mul, Neg, Pow, Sym, names

_PROPERTIES = ("", ".exists", ".stable", ".unstable", ".globally_stable", ".lyapunov")
_OTHERS = ("R0", "Rc", "nonnegative", "region", "bifurcation", "saddle_node", "final_size")


def shuffled(model, seed):
    """The same model, and the new name of each symbol. An odd seed leaves the terms in their order."""
    draw = random.Random(seed)

    def mixed(items):
        return draw.sample(list(items), len(items))

    renaming = {state: f"Z{n}z" for n, state in enumerate(mixed(model.states))}
    renaming |= {parameter: f"y{n}y" for n, parameter in enumerate(mixed(model.parameters))}

    def rewritten(formula):
        match formula:
            case Sym(name):
                return Sym(renaming.get(name, name))
            case Add(terms):
                return Add(tuple(map(rewritten, terms if seed % 2 else mixed(terms))))
            case Mul(factors):
                return Mul(tuple(map(rewritten, factors if seed % 2 else mixed(factors))))
            case Neg(operand):
                return Neg(rewritten(operand))
            case Div(first, second) | Pow(first, second):
                return type(formula)(rewritten(first), rewritten(second))
            case Call(function, arguments):
                return Call(function, tuple(map(rewritten, arguments)))
        return formula

    def table(entries):
        return {renaming.get(name, name): rewritten(formula) for name, formula in entries.items()}

    equations, where = table(dict(mixed(model.equations.items()))), table(model.where)
    parameters = [renaming[name] for name in model.parameters]
    appearing = [name for name in names(*equations.values(), *where.values()) if name in parameters]
    other = replace(
        model,
        equations=equations,
        where=where,
        parameters=tuple(dict.fromkeys([*appearing, *parameters])),
        infected=model.infected and tuple(renaming[state] for state in mixed(model.infected)),
        controls=tuple(renaming[name] for name in model.controls),
        assume=tuple(Compare(rewritten(c.left), c.relation, rewritten(c.right)) for c in model.assume),
        new_infections=model.new_infections and table(model.new_infections),
        disease_free=table(model.disease_free),
        values=table(model.values),
        initial=table(model.initial),
        rescale={},
        scenarios={},
        claims=(),
    )
    return other, renaming


def result_names(model):
    """Patterns, with a symbol's name in braces."""
    study = Study(model)
    found = [*_OTHERS, *(kind + part for kind in ("dfe", "endemic") for part in _PROPERTIES)]
    every = optional(strains, study) or []
    for state in (strain[0] for strain in every):
        found.append(f"type_number({{{state}}})")
        if len(every) > 1:
            found += [f"Rc({{{state}}})", f"invasion({{{state}}})"]
            found += [f"only({{{state}}}){part}" for part in _PROPERTIES]
    return found + [f"critical({{{name}}})" for name in model.controls]


def _plain(number, back):
    match number:
        case Fraction():
            return f"{float(number):.10g}"
        case dict():
            return sorted((back[state], _plain(x, back)) for state, x in number.items())
        case list() | tuple():
            return [_plain(x, back) for x in number]
    return number


def outcomes(model, patterns, renaming=None):
    """Each result's status, whether it has a proviso, and its number, all in the names that the model first had."""
    renaming = renaming or {name: name for name in (*model.states, *model.parameters)}
    back, study = {new: old for old, new in renaming.items()}, Study(model)
    numbers, sick = Numbers(study, model), optional(infected, study)
    found = {"infected": sorted(back[state] for state in sick.states) if sick else None}
    for pattern in patterns:
        one = result(study, numbers, pattern.format_map(renaming))
        word = one.value if isinstance(one.value, str) else None
        found[pattern] = [one.status, bool(one.provided), word, _plain(one.number, back)]
    return found


def differences(model, seeds):
    patterns = result_names(model)
    first = outcomes(model, patterns)
    for seed in seeds:
        other, renaming = shuffled(model, seed)
        for name, outcome in outcomes(other, patterns, renaming).items():
            if outcome != first[name]:
                yield f"{name} is {first[name]}, but {outcome} in shuffle {seed}"


if __name__ == "__main__":
    for path in sys.argv[2:]:
        for difference in differences(load(path), range(1, int(sys.argv[1]) + 1)):
            print(f"{path}: {difference}", flush=True)
