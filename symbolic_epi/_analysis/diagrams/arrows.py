"""The arrows of the compartment diagram. Each term of the equations is on exactly one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, combinations
from typing import Literal

from symbolic_epi._algebra.graphs import components
from symbolic_epi._algebra.probe import PRIME
from symbolic_epi._algebra.rational import Rat
from symbolic_epi._algebra.signs import NONNEGATIVE
from symbolic_epi._analysis.diagrams.pieces import Cutter, Piece
from symbolic_epi._analysis.generation import setting
from symbolic_epi._analysis.infected import infected
from symbolic_epi._analysis.study import Study, optional, step
from symbolic_epi._analysis.writing import writer
from symbolic_epi._syntax.digits import rounded
from symbolic_epi._syntax.reasons import Undecided
from symbolic_epi._syntax.tree import Expr, Num, Sym, names, reachable

# A transfer takes from its source just what it gives to its target. A production takes nothing from its source.
Kind = Literal["transfer", "production", "inflow", "loss"]
MOST_STATES = 24
_MOST_TRIALS, _LARGEST_SPLIT = 12, 4


@dataclass(frozen=True)
class Move:
    kind: Kind
    source: str | None
    target: str | None
    piece: Piece


@dataclass(frozen=True)
class Flows:
    """Between each `unequal` pair, what leaves one state is not what enters the other."""

    moves: list[Move]
    populations: list[list[str]]
    unequal: list[tuple[str, str]]
    counters: list[str]


@dataclass(frozen=True, eq=False)
class _Entry:
    state: str
    piece: Piece
    rate: Rat  # the part that does not depend on the states
    residue: int


@dataclass
class _Account:
    """The gains and losses that depend on the states in one way."""

    gains: list[_Entry] = field(default_factory=list)
    losses: list[_Entry] = field(default_factory=list)


@step
def flows(study: Study) -> Flows:
    if len(study.model.states) > MOST_STATES:
        raise Undecided("its {} states are too many to be legible on a page", len(study.model.states))
    best, opened, tried = _Matching(study, ()), list[Expr](), list[Expr]()
    # A rate may have a name in one equation, and be written out in another.
    while len(tried) < _MOST_TRIALS and (untried := [expr for expr in best.cutter.closed if expr not in tried]):
        tried.append(untried[0])
        trial = optional(_Matching, study, [*opened, untried[0]])
        if trial and trial.unmatched < best.unmatched:
            best, opened = trial, [*opened, untried[0]]
    return best.flows()


def connected(states: Sequence[str], pairs: Sequence[tuple[str, str]]) -> list[list[str]]:
    """The groups that these pairs join, in the order of the states."""
    neighbours = {state: [x for pair in pairs if state in pair for x in pair] for state in states}
    groups = (sorted(group, key=states.index) for group in components(neighbours))
    return sorted(groups, key=lambda group: states.index(group[0]))


def _subsets(entries: Sequence[_Entry]) -> Iterator[tuple[_Entry, ...]]:
    """The smallest first."""
    small = (combinations(entries, count) for count in range(1, _LARGEST_SPLIT + 1))
    return chain(*small, [tuple(entries)] if len(entries) > _LARGEST_SPLIT else [])


class _Matching:
    def __init__(self, study: Study, opened: Sequence[Expr]) -> None:
        model, self._study, self._field = study.model, study, study.field
        self.cutter, self._transfers = Cutter(model, opened), list[Move]()
        self._used = set(reachable(model.equations.values(), model.where))
        self._sick = found.states if (found := optional(infected, study)) else ()
        accounts: dict[object, _Account] = {}
        for state in model.states:
            for piece in self.cutter.pieces(state):
                key = self._field.fingerprint(self._field.read(self._part(piece, varying=True).size))
                account = accounts.setdefault(key or piece, _Account())
                (account.gains if piece.gain else account.losses).append(self._entry(state, piece))
        self._accounts = list(accounts.values())
        for account in self._accounts:
            self._settle(account)
        self.unmatched = sum(len(account.gains) for account in self._accounts)

    def _part(self, piece: Piece, varying: bool) -> Piece:
        top, bottom = (tuple(f for f in side if self.cutter.varies(f) == varying) for side in (piece.top, piece.bottom))
        return Piece(top, bottom, piece.gain)

    def _entry(self, state: str, piece: Piece) -> _Entry:
        rate = self._field.read(self._part(piece, varying=False).size)
        return _Entry(state, piece, rate, self._field.fingerprint(rate) or 0)

    def _sources(self, account: _Account) -> list[str]:
        """The states that lose, the likeliest source first: a factor of the flow, and then an uninfected one."""
        ordered = sorted(account.losses, key=lambda e: (Sym(e.state) not in e.piece.top, e.state in self._sick))
        return list(dict.fromkeys(entry.state for entry in ordered))

    def _settle(self, account: _Account) -> None:
        # A state that nothing uses may only count a flow that goes elsewhere, so it has the last claim.
        for match, counters in ((self._balance, False), (self._balance, True), (self._share, True)):
            for source in self._sources(account):
                while True:
                    gains = [e for e in account.gains if e.state != source and (counters or e.state in self._used)]
                    losses = [e for e in account.losses if e.state == source]
                    if not (gains and losses and (found := match(gains, losses))):
                        break
                    given, taken, left = found
                    self._transfers += [Move("transfer", source, entry.state, entry.piece) for entry in given]
                    account.gains = [entry for entry in account.gains if entry not in given]
                    account.losses = [entry for entry in account.losses if entry not in taken] + left

    def _balance(
        self, gains: list[_Entry], losses: list[_Entry]
    ) -> tuple[Sequence[_Entry], Sequence[_Entry], list[_Entry]] | None:
        """Gains and losses with the same sum. Residues find them, and exact algebra confirms them."""
        sums: dict[int, tuple[_Entry, ...]] = {}
        for taken in _subsets(losses):
            self._field.meter.spend(0)
            sums.setdefault(sum(entry.residue for entry in taken) % PRIME, taken)
        for given in _subsets(gains):
            self._field.meter.spend(0)
            taken = sums.get(sum(entry.residue for entry in given) % PRIME, ())
            if taken and self._field.equal(self._value(given), self._value(taken)):
                return given, taken, []
        return None

    def _value(self, entries: Sequence[_Entry]) -> Rat:
        return self._field.ring.sum(self._field.read(entry.piece.size) for entry in entries)

    def _share(
        self, gains: list[_Entry], losses: list[_Entry]
    ) -> tuple[Sequence[_Entry], Sequence[_Entry], list[_Entry]] | None:
        """A gain that is shown to be part of a loss, with the rest of that loss."""
        field, known = self._field, optional(setting, self._study)
        for gain, loss in ((gain, loss) for gain in gains for loss in losses if known):
            if not field.symbols(gain.rate) & field.symbols(loss.rate) and (gain.rate / loss.rate).as_number() is None:
                continue
            rest = field.expand(loss.rate - gain.rate)
            if known and rest and optional(known.dynamics.signs.shows, rest, NONNEGATIVE):
                value = rest.as_number()
                is_decimal = value is not None and Fraction(rounded(value, 12)) == value
                written = Num(value, rounded(value, 12)) if value and is_decimal else writer(self._study).checked(rest)
                piece = Piece.of(written) * self._part(loss.piece, varying=True)
                left = self._entry(loss.state, piece)
                if not piece.gain and field.equal(self._value([gain, left]), self._value([loss])):
                    return [gain], [loss], [left]
        return None

    def flows(self) -> Flows:
        states = self._study.model.states
        pairs = [(move.source, move.target) for move in self._transfers if move.source and move.target]
        group_of = {state: group for group in connected(states, pairs) for state in group}
        moves, unequal = list(self._transfers), list[tuple[str, str]]()
        for account in self._accounts:
            moves += [Move("loss", entry.state, None, entry.piece) for entry in account.losses]
            for entry in account.gains:
                source, is_contact = self._depleted(account, entry), len(self._part(entry.piece, varying=True).top) > 1
                if source and is_contact and self._is_akin(account, source, entry):
                    unequal.append((source, entry.state))
                source = source or self._producer(entry, group_of[entry.state])
                moves.append(Move("production" if source else "inflow", source, entry.state, entry.piece))
        counters = [state for state in states if state not in self._used]
        return Flows(moves, connected(states, pairs + unequal), list(dict.fromkeys(unequal)), counters)

    def _depleted(self, account: _Account, gain: _Entry) -> str | None:
        """A state that loses by the process that makes this gain, but at another rate."""
        is_contact = len(self._part(gain.piece, varying=True).top) > 1
        for source in self._sources(account):
            is_akin = is_contact or self._is_akin(account, source, gain)
            if source != gain.state and Sym(source) in gain.piece.top and is_akin:
                return source
        return None

    def _is_akin(self, account: _Account, source: str, gain: _Entry) -> bool:
        rates = (loss.rate for loss in account.losses if loss.state == source)
        return any(self._field.symbols(rate) & self._field.symbols(gain.rate) for rate in rates)

    def _producer(self, gain: _Entry, population: list[str]) -> str | None:
        """The one state that the gain is proportional to, unless the gain is the births of its own population."""
        varying = self._part(gain.piece, varying=True).top
        state, *others = names(*varying) or [""]
        if others or varying != (Sym(state),) or state not in self._study.model.states or state == gain.state:
            return None
        return None if state in population and gain.state not in self._sick else state
