"""What a verdict rests on that its reader was not asked to assume."""

from collections.abc import Callable
from dataclasses import replace

from symbolic_epi._analysis.overview import in_parameters
from symbolic_epi._analysis.results import provisos
from symbolic_epi._check.reading import Reading
from symbolic_epi._check.verdicts import Verdict
from symbolic_epi._proof.claims.references import named_results
from symbolic_epi._proof.dynamics import Dynamics
from symbolic_epi._proof.trusted import Trusted
from symbolic_epi._syntax.tree import all_of

_MOST_RETRIES = 8


def with_hypotheses(reading: Reading, verdict: Verdict, judge: Callable[[Dynamics], Verdict]) -> Verdict:
    """`judge` decides the same claim under fewer assumptions.

    A counterexample meets every assumption, and so do the model's values where they give a number. A claim that cannot
    be read against the model fails whatever is assumed. So those verdicts rest on nothing.
    """
    proof, model = verdict.proof, reading.study.model
    if proof is None or proof.value.counterexample is not None or Trusted.COMPUTATION in proof.statement.trusts:
        return verdict
    if verdict.verdict == "fails" and (reading.lacking() or verdict.correct is not None):
        return verdict
    inferred = [comparison for comparison in proof.statement.assumed if comparison not in model.assume]
    # Every result is derived under all of them, but a claim about the equations alone may need none.
    for bound in [] if named_results(reading.meaning) else inferred[:_MOST_RETRIES]:
        kept = [comparison for comparison in inferred if comparison != bound]
        with reading.field.meter.step():
            again = judge(Dynamics.of(reading.field, model).assuming([*model.assume, *kept]))
        inferred = kept if again.verdict == verdict.verdict else inferred
    further = provisos(reading.study, proof) if proof.provided else None
    needed = [*in_parameters(reading.study, inferred), *(further.cases[0] if further else ())]
    return replace(verdict, provided=all_of(needed)) if needed else verdict
