"""A model as the product sees it, through `show --json`, beside the oracle's view; and checks that compare the two."""

import contextlib
import io
import json
import re
import tempfile
from functools import cache, cached_property
from pathlib import Path

import oracle
from oracle import NOISE, Scope, System, close, mp, shown

from symbolic_epi import Model, analyze
from symbolic_epi._cli import main

TESTS = Path(__file__).parent
FILES = {
    path.stem: path
    for folder in (TESTS.parent / "symbolic_epi" / "examples", TESTS / "models")
    for path in sorted(folder.glob("*.toml"))
}


def run(*arguments):
    """The exit status, standard output and standard error of a command."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return status, out.getvalue(), err.getvalue()


@contextlib.contextmanager
def as_file(text):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.toml"
        path.write_text(text, encoding="utf-8")
        yield path


def show(text, *arguments):
    with as_file(text) as path:
        status, out, err = run("show", path, "--json", *arguments)
    assert status == 0, f"{err}\n{text}"
    return json.loads(out)


def load(text):
    with as_file(text) as path:
        return Model.load(path)


@cache
def source(name):
    return FILES[name].read_text(encoding="utf-8")


def model_text(equations, rest=""):
    """`equations` are separated by semicolons."""
    lines = "\n".join(line.strip() for line in equations.split(";"))
    return f'equations = """\n{lines}\n"""\n{rest}\n'


def maths_cost(page):
    """What the formulas of a Markdown page spend of GitHub's budget."""
    formulas = re.findall(r"```math\n.*?```|\$`.*?`\$", page, flags=re.DOTALL)
    return sum(1 + formula.count("{") for formula in formulas)


def without(text, *keys):
    for key in keys:
        text = re.sub(rf"(?m)^{key} = .*\n|^\[{key}\]\n(?:[^\[\n].*\n)*", "", text)
    return text


def scopes(result, values):
    """A scope for a result's formulas: one for each real root, in rising order, if it has a polynomial."""
    base = Scope(values, result.get("where"))
    if "root" not in result:
        return [base]
    roots = oracle.real_roots(base(result["root"]["coefficients"]))
    return [Scope(values | {result["root"]["name"]: root}, result.get("where")) for root in roots]


def value(result, values):
    """Of a proved result. A root is the largest, as in a reproduction number."""
    assert result["status"] == "proved", result
    return scopes(result, values)[-1](result["value"])


def applies(result, scope):
    return result["status"] == "proved" and scope(result.get("provided", "true"))


def covers(result, values):
    """Whether the result is proved for these values, at every root that it has."""
    try:
        return result["status"] == "proved" and all(applies(result, scope) for scope in scopes(result, values))
    except ZeroDivisionError:
        assert "provided" in result, result
        return False


def about(kind, *properties):
    return [kind, *(f"{kind}.{name}" for name in ("exists", "stable", "unstable", *properties))]


class Case:
    """All the names are asked for at once. `total` lists the states of a closed population."""

    def __init__(self, text, names, infected=None, new=None, total=()):
        self.text, self.system, self.total = text, System(text), total
        self.infected = infected or self.system.file.get("infected")
        self.new = new or self.system.file.get("new_infections")
        self.document = show(text, *dict.fromkeys(["dfe", *names]))
        self.results = self.document["results"]

    def __getitem__(self, name):
        return self.results[name]

    @cached_property
    def model(self):
        return load(self.text)

    def analysis(self, values):
        return analyze(self.model, values={name: mp.nstr(x, 20) for name, x in values.items()})

    def samples(self, count, near=False):
        centre = self.system.values() if near else None
        return oracle.samples(self.document["parameters"], self.document["assume"], 1, count, centre)

    def without_controls(self, values):
        return values | dict.fromkeys(self.system.file.get("controls", ()), mp.zero)

    def dfe(self, values):
        return value(self["dfe"], values)

    def splitting(self, values):
        return self.system.splitting(values, self.dfe(values), self.infected, self.new)

    def radius(self, values):
        F, V = self.splitting(values)
        return oracle.spectral_radius(F * V**-1)

    def search(self, values, absent=(), starts=40):
        members = [x for x in self.total if x in self.system.live]
        total = (members, sum(self.dfe(values)[x] for x in members)) if members else None
        return self.system.search(values, self.infected, absent, total, starts)

    def branches(self, kind, values, absent=()):
        """The points of a proved equilibrium that exist, each with the root that gives it."""
        result, found = self[kind], []
        for scope in scopes(result, values):
            with contextlib.suppress(ZeroDivisionError):
                point = {x: mp.chop(size, NOISE) for x, size in scope(result["value"]).items()}
                if all(mp.im(size) == 0 and size >= 0 for size in point.values()) and all(
                    point[x] > 0 for x in self.infected if x in point and x not in absent
                ):
                    found.append((point, {root["name"]: scope[root["name"]] for root in [result.get("root")] if root}))
        return found


def check_reproduction_numbers(case, values):
    for name, at in (("Rc", values), ("R0", case.without_controls(values))):
        got, expected = value(case[name], values), case.radius(at)
        assert close(got, expected), f"{name} is {shown(got)}, not {shown(expected)}, at {shown(values)}\n{case.text}"


def check_equilibrium(case, kind, values, absent=(), numbers=False):
    """The points are at rest, the search finds no others, and each proved condition agrees with the numerics.

    With `numbers`, the product's numeric points are checked too. It returns the points.
    """
    result, system = case[kind], case.system
    place = f"for {kind} at {shown(values)}\n{case.text}"
    branches = [] if result["status"] == "undefined" else None
    if covers(result, values):
        branches = case.branches(kind, values, absent)
    if numbers and (points := case.analysis(values)[kind].number) is not None:
        points = [{x: mp.convert(size) for x, size in point.items()} for point in points]
        branches = [(point, {}) for point in points] if branches is None else branches
        same = len(points) == len(branches) and all(any(close(p, q) for q, _ in branches) for p in points)
        assert same, f"the numbers {shown(points)} are not the formula's {shown([p for p, _ in branches])} {place}"
    found = [] if kind == "dfe" else case.search(values, absent)
    exists = case[f"{kind}.exists"]
    if branches is None:
        branches, complete = [(point, {}) for point in found], False
    else:
        complete = True
        for point, _ in branches:
            assert system.is_at_rest(values, point), f"{shown(point)} is not at rest {place}"
            assert not any(point.get(x) for x in absent), f"{shown(point)} has an absent state {place}"
            if case.total:
                sizes = [sum(p.get(x, 0) for x in case.total) for p in (point, case.dfe(values))]
                assert close(*sizes), f"the total is not kept {place}"
        for point in found:
            assert any(close(point, p, 1e-6) for p, _ in branches), f"{shown(point)} is missed {place}"
    if (complete or branches) and covers(exists, values):
        said = any(scope(exists["value"]) for scope in scopes(exists, values))
        assert said == bool(branches), f"exists is {exists}, with {len(branches)} branches {place}"

    growths = [system.growth(values, point) for point, _ in branches]
    for name, sign in (("stable", -1), ("unstable", 1)):
        condition, truths = case.results.get(f"{kind}.{name}"), [sign * growth > 0 for growth in growths]
        for (_, root), truth, growth in zip(branches, truths, growths, strict=True) if condition else ():
            scope = Scope(values | root, condition.get("where"))
            if abs(growth) > 1e-10 and (root or "root" not in condition) and applies(condition, scope):
                expected = truth if "root" in condition else all(truths)
                assert scope(condition["value"]) == expected, f"{name} is {condition}, with growth {growths} {place}"
    return [point for point, _ in branches]


def check_linearisation(case, kind, values, absent=()):
    """The Jacobian, the polynomial in `zeta_0`, the Hurwitz determinants and the Routh table, where they are proved."""
    for point, root in case.branches(kind, values, absent):
        jacobian, x = case.system.jacobian(values, point), mp.mpf("0.37")
        coefficients = oracle.characteristic(jacobian)
        for name, expected in {
            "jacobian": lambda jacobian=jacobian: jacobian,
            "charpoly(zeta_0)": lambda jacobian=jacobian, x=x: mp.det(x * mp.eye(jacobian.rows) - jacobian),
            "hurwitz": lambda coefficients=coefficients: oracle.hurwitz(coefficients),
            "routh": lambda coefficients=coefficients: oracle.routh(coefficients),
        }.items():
            result = case.results.get(f"{kind}.{name}")
            if result and applies(result, scope := Scope(values | root | {"zeta_0": x}, result.get("where"))):
                assert close(scope(result["value"]), expected(), 1e-20, 1e-30), f"{kind}.{name} at {shown(values)}"
