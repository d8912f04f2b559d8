"""Passages as statements: one equation or chain each, however it was spread over rows and columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from symbolic_epi._read.manuscript.derivatives import differentiated
from symbolic_epi._read.manuscript.forms import in_usual_form, sides_of
from symbolic_epi._read.manuscript.layout import COLUMN, GAP, OPERATORS, RELATIONS, ROW, WORDS, is_unfinished, plain
from symbolic_epi._read.manuscript.passages import Passage
from symbolic_epi._read.manuscript.symbols import whole_symbol
from symbolic_epi._read.manuscript.tokens import CLOSING, OPENING, Token, Tokens, inside, text_at

MAX_STATEMENTS = 20_000
MAX_EQUALITIES = 5_000
MAX_LENGTH = 20_000
DOUBT = r"\doubt"
_SOFT = (ROW, COLUMN, GAP)
_LINKS = OPERATORS | RELATIONS
_BEING = re.compile(r"(=|equals|adalah|yaitu|is( (given by|defined (as|by)|equal to))?) ?:?")
_OBJECT = re.compile(r"\b(of|for|on|at|to|in|by|from|than|dari|terhadap|pada|untuk|di)( the \w+| \$ and)? *$")
_SUPPOSING = r"(?!.*\b(where|with|let|here|dengan)\b)[^$]{0,25}(\$(\s|,|and|or|dan)*+)*+$"
_SUPPOSED = re.compile(
    rf"\b(if|when|whenever|unless|suppos\w+|setting|putting|jika|ketika|saat|apabila|bila)\b{_SUPPOSING}", re.IGNORECASE
)
_CASE = re.compile(rf"\b(case|limit|at(?! (a |the )?(\S+ )?(rate|time)))\b{_SUPPOSING}|\b(for|untuk)\s*$", re.I)


@dataclass(eq=False)
class Statement:
    """`relations` stand between the `sides`. `lead` is the sentence so far. A foreign one follows another system."""

    sides: list[Tokens]
    relations: list[str]
    start: Token
    passage: Passage
    lead: str
    position: int = 0
    is_read: bool = False
    is_special_case: bool = False
    is_foreign: bool = False
    why_not: list[str] = field(default_factory=list)

    @cached_property
    def equal_sides(self) -> list[Tokens]:
        """Up to the first relation that is not an equality."""
        count = next((at for at, sign in enumerate(self.relations) if sign not in ("=", r"\defined")), len(self.sides))
        return self.sides[: count + 1]

    @cached_property
    def is_conditional(self) -> bool:
        """Whether it is only supposed, as in "when p = 0"."""
        return self.is_supposed or bool(_CASE.search(self.lead[-120:]))

    @property
    def is_supposed(self) -> bool:
        """Whether a word that can mean nothing else says so."""
        return bool(_SUPPOSED.search(self.lead[-120:]))


def find_statements(passages: list[Passage]) -> list[Statement]:
    found: list[Statement] = []
    merged: list[tuple[Passage, list[Token]]] = []
    for passage in passages:
        if "skip" in passage.marked("read") or not (tokens := plain(passage.tokens)):
            continue
        if merged and _is_said_to_be(*merged[-1], passage, tokens):
            before, name = merged.pop()
            both = replace(
                passage, sentence=before.sentence, prose=before.prose, markers=before.markers + passage.markers
            )
            merged.append((both, [*name[:-1], *tokens[0].saying("="), *tokens]))
        elif merged and _runs_on(*merged[-1], passage, tokens):
            merged[-1][1].extend(tokens)
        else:
            merged.append((passage, tokens))
    for passage, tokens in merged:
        for words, whole in _joined(list(_chunks(tokens))):
            if len(whole) > MAX_LENGTH:
                raise whole[0].error(f"this formula has more than {MAX_LENGTH:,} tokens", "Name its parts.")
            lead = f"{passage.sentence} {words[-400:]}"
            for start, (sides, relations) in in_usual_form(whole):
                found.append(Statement(sides, relations, start, passage, lead, len(found)))
            if len(found) > MAX_STATEMENTS:
                raise whole[0].error(f"there are more than {MAX_STATEMENTS:,} formulas", "Give one chapter alone.")
    if len(equations := [statement for statement in found if "=" in statement.relations]) > MAX_EQUALITIES:
        problem = f"more than {MAX_EQUALITIES:,} formulas are equations"
        raise equations[MAX_EQUALITIES].start.error(problem, "Give one chapter alone.")
    return found


def _is_said_to_be(before: Passage, name: Tokens, passage: Passage, tokens: Tokens) -> bool:
    """As in "where $N$ is given by $S + I$", but not "$a$ is $k$ times as large"."""
    if before.is_display or not _BEING.fullmatch(passage.prose.strip("& ")):
        return False
    if differentiated(name[:-1]):
        return "=" in passage.prose
    if not whole_symbol(name[:-1]):
        return False
    if _OBJECT.search(before.sentence):
        return False
    is_formula = not whole_symbol(tokens[:-1]) and RELATIONS.isdisjoint(token.text for token in tokens)
    return is_formula and bool(passage.is_display or re.match(r"[.,;]|(and|where|with|dan|dengan)\b|$", passage.after))


def _runs_on(before: Passage, earlier: Tokens, passage: Passage, tokens: Tokens) -> bool:
    """Whether one formula is broken over two displays, or over two pieces of inline maths."""
    if re.sub(r"\\(begin|end)\{\w+\}|\\\w+|[\s\\>&{}]", "", passage.prose) or before.is_display != passage.is_display:
        return False
    first = next((token.text for token in tokens if token.text not in _SOFT), "")
    return first in _LINKS or is_unfinished([token for token in earlier[-10:] if token.text not in _SOFT])


def _chunks(tokens: Tokens) -> Iterator[tuple[list[str], list[Token]]]:
    """Each unbroken run of a formula, after the breaks that precede it."""
    breaks: list[str] = []
    run: list[Token] = []
    opened: list[str] = []
    for at, token in enumerate(tokens):
        text, following = token.text, text_at(tokens, at + 1)
        if text in OPENING:
            opened.append(text)
        elif text in CLOSING and opened:
            opened.pop()
        if opened and text in _SOFT and not (opened[-1] == r"\matrix" and text != GAP):
            continue
        in_number = text_at(tokens, at - 1).isdigit() and following.isdigit() and not tokens[at + 1].spaced
        in_number = in_number and text_at(tokens, at - 2) not in ("_", "^")
        is_stop = text == "." and (following in ("", *_SOFT) or following.startswith(WORDS))
        is_break = text in (*_SOFT, ";", ":") or is_stop or text.startswith(WORDS) or (text == "," and not in_number)
        if opened or not is_break:
            run.append(token)
            continue
        if run:
            yield breaks, run
            breaks, run = [], []
        breaks.append(text)
    if run:
        yield breaks, run


def _joined(chunks: list[tuple[list[str], list[Token]]]) -> list[tuple[str, list[Token]]]:
    whole: list[tuple[str, list[Token]]] = []
    words, has_relation = "", False
    for at, (breaks, run) in enumerate(chunks):
        words = " ".join(text.removeprefix(WORDS) for text in breaks if text.startswith(WORDS)) or words
        if not whole:
            whole.append((words, run))
            has_relation = len(sides_of(run)[0]) > 1
            continue
        current = whole[-1][1]
        if len(sides_of(remark := inside(run, "(") or ())[0]) > 1 and not is_unfinished(current):
            whole.append((words, list(remark)))
            continue
        is_soft = all(text in _SOFT for text in breaks)
        is_open = is_unfinished(current)
        next_breaks, next_run = chunks[at + 1] if at + 1 < len(chunks) else ([], [])
        is_left_side = text_at(next_run, 0) in RELATIONS and all(text in _SOFT for text in next_breaks)
        is_relation = len(sides_of(run)[0]) > 1
        is_new = is_left_side or is_relation
        if is_soft and (is_open or run[0].text in _LINKS):
            # A sign that ends one row and is repeated on the next is one sign.
            is_repeated = is_open and ROW in breaks and run[0].text == current[-1].text
            current += [*run[0].saying(DOUBT), *run] if is_repeated and run[0].text == "-" else run[is_repeated:]
        elif ROW in breaks and run[0].text in OPERATORS and not is_new:
            current += run
        elif is_soft and not is_new and has_relation:
            current += run if set(breaks) == {COLUMN} else [*run[0].saying(DOUBT), *run]
        else:
            whole.append((words, run))
            has_relation = False
        has_relation |= is_relation
    return whole
