"""Maxima's `solve` on the equilibrium equations."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

import sympy

from benchmarks.calls import Timing
from benchmarks.peer_input import PeerInput, equilibrium_equations
from benchmarks.processes import run_once

_START_UP_SECONDS = 1
_SCRIPT = """\
display2d: false$
equations: [{equations}]$
start: elapsed_run_time()$
found: errcatch(solve(equations, [{unknowns}]))$
print("measured", elapsed_run_time() - start, if found = [] then -1 else length(first(found)))$
"""


def time_solve(model: PeerInput, limit: int) -> Timing:
    """One call, by Maxima's own CPU timer: without start-up, reading the equations, or printing the solutions.

    Any list of solutions counts as an answer, unchecked. An error is a refusal, and so is an empty list, since
    the disease-free point is a solution.
    """
    with TemporaryDirectory() as folder:
        script = Path(folder) / "equilibria.mac"
        script.write_text(_script(model))
        command = ["maxima", "--very-quiet", f"--userdir={folder}", f'--batch-string=batchload("{script}")$']
        run = run_once(command, limit + _START_UP_SECONDS)
    if run.timed_out:
        return Timing("timed out", limit)
    if not (match := re.search(r"^measured (\S+) (- ?1|\d+)", run.output, re.MULTILINE)):
        return Timing("refused", run.cpu, "crashed")
    seconds, count = float(match[1]), int(match[2].replace(" ", ""))
    if seconds > limit:
        return Timing("timed out", limit)
    if count > 0:
        return Timing("answered", seconds, count)
    return Timing("refused", seconds, "error" if count else "no solutions")


def _script(model: PeerInput) -> str:
    equations = sympy.Tuple(*equilibrium_equations(model))
    # gamma, beta and lambda mean something to Maxima. A prefix keeps the order of the names, which affects its speed.
    names = {symbol: sympy.Symbol(f"v_{symbol.name}") for symbol in equations.free_symbols | set(model.rates)}
    text = ", ".join(map(str, equations.xreplace(names))).replace("Max(", "max(").replace("Min(", "min(")
    return _SCRIPT.format(equations=text, unknowns=", ".join(names[state].name for state in model.rates))
