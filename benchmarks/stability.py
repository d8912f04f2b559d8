"""The stability of yellow fever's endemic equilibrium, against SymPy's Hurwitz determinants for its sextic.

SymPy is handed the sextic ready made, in the seven rates that it depends on, and need not read any sign.
"""

from pathlib import Path

from sympy import ZZ, Poly, Symbol, symbols
from sympy.polys.matrices import DomainMatrix

from benchmarks.calls import time_call
from benchmarks.options import EXAMPLES, Options
from benchmarks.ours import time_result
from benchmarks.tables import progress, section, table, times, verdict

_TARGET = 100


def models(options: Options) -> list[Path]:
    return [path for path in options.files(EXAMPLES) if path.stem == "yellow-fever"]


def sextic() -> Poly:
    """Of the block of S_h, E_h, I_h, S_v, E_v and I_v, in the forces of infection and the total rates of loss."""
    z = Symbol("z")
    rates = mu_h, force_h, k_1, k_2, mu_v, force_v, k_3 = symbols("mu_h force_h k_1 k_2 mu_v force_v k_3")
    hosts, vectors = (z + mu_h + force_h) * (z + k_1) * (z + k_2), (z + mu_v + force_v) * (z + k_3) * (z + mu_v)
    return Poly(hosts * vectors - k_1 * k_2 * k_3 * mu_v * (z + mu_h) * (z + mu_v), z, domain=ZZ[rates])


def hurwitz_determinants(polynomial: Poly) -> list[int]:
    """The number of terms in each."""
    ring, a = polynomial.domain, dict(enumerate(polynomial.rep.to_list()))
    matrices = (
        DomainMatrix([[a.get(2 * j - i + 1, ring.zero) for j in range(n)] for i in range(n)], (n, n), ring)
        for n in range(1, polynomial.degree())
    )
    return [len(matrix.det()) for matrix in matrices]


def run(options: Options) -> str:
    (path,), polynomial = models(options), sextic()
    progress("stability", path.stem)
    ours, status = time_result(path, "endemic.stable", options.repeats)
    # Cutting SymPy off any sooner could not show that the target is met.
    theirs = time_call(lambda: hurwitz_determinants(polynomial), 1, max(options.limit, 2 * _TARGET * ours.seconds))
    ratio = theirs.seconds / ours.seconds
    met = status == "proved" and theirs.outcome != "refused" and ratio >= _TARGET
    shown = f"{'' if theirs.answered else 'over '}{times(ratio)}"
    return section(
        "Endemic stability",
        "CPU time without start-up or parsing. Ours is for `endemic.stable`, from the equations to the checked proof. "
        "SymPy's is for the five Hurwitz determinants alone, by `DomainMatrix.det` over the integer polynomials.",
        table(
            ["Model", "Ours", "Status", "SymPy", "Ratio", "Target"],
            [[path.stem, ours, status, theirs, shown, f"≥ {_TARGET}×: {verdict(met)}"]],
        ),
    )
