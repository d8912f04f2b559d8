"""A passage without its typography. What is left is formulas, and the breaks between them."""

import re
from itertools import pairwise

from symbolic_epi._read.manuscript.tokens import Token, Tokens, argument, as_written, joined, text_at
from symbolic_epi._syntax.tokens import GREEK

MAX_NESTING = 40
ROW, COLUMN, GAP, WORDS = "\\\\", "&", r"\quad", r"\words"
OPERATORS = frozenset({"+", "-", "*", "/"})
RELATIONS = frozenset({"=", "<", ">", r"\le", r"\ge", r"\ne", r"\approx", r"\in", r"\to", r"\defined"})


def _commands(names: str) -> frozenset[str]:
    return frozenset(f"\\{name}" for name in names.split())


_SIZES = _commands("left right middle big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr Biggl Biggr mleft mright")
_SILENT = _commands(
    "displaystyle textstyle scriptstyle nonumber notag limits nolimits allowbreak displaybreak hline small "
    "footnotesize scriptsize normalsize large xspace relax protect strut mathstrut qedhere ! IEEEnonumber "
    "IEEEyesnumber IEEEyessubnumber scriptscriptstyle tiny Large nobreak noindent centering medskip smallskip bigskip "
    "boldmath unboldmath negthinspace /"
)
_SPACES = _commands(", ; : > thinspace enspace medspace thickspace") | {"\\ ", "~"}
_WITH_DROPPED_ARGUMENT = _commands("label tag color vspace phantom hphantom vphantom noalign footnote")
_WRAPPERS = _commands("ensuremath boxed lefteqn smash mathclap mathllap mathrlap shoveleft shoveright mathop mathord")
_WRAPPERS |= _commands("mathbin mathrel mathopen mathclose added DIFadd")
_DOTS = _commands("cdot bullet centerdot") | {"."}
_TEXTS = _commands("text textrm textit textnormal textup textsf textbf mbox hbox intertext shortintertext")
_SWITCHES = {r"\rm": r"\mathrm", r"\it": r"\mathrm", r"\cal": r"\mathcal", r"\bf": r"\mathbf"}
_SAME = {
    same: command
    for command, others in {
        r"\frac": "dfrac tfrac cfrac nicefrac sfrac",
        "*": "cdot times ast star bullet centerdot",
        r"\le": "leq leqslant",
        r"\ge": "geq geqslant",
        r"\ne": "neq",
        "<": "lt",
        ">": "gt",
        r"\approx": "simeq",
        r"\defined": "coloneqq coloneq triangleq equiv doteq",
        r"\to": "rightarrow longrightarrow",
        r"\dots": "ldots cdots dotsc dotsb dotfill",
        GAP: "qquad hfill eqno",
        ROW: "cr newline",
        WORDS: "Rightarrow implies iff Leftrightarrow Longrightarrow Longleftrightarrow forall therefore",
        "d": "dd",
        "(": "lparen",
        ")": "rparen",
        "[": "lbrack",
        "]": "rbrack",
        r"\{": "lbrace",
        r"\}": "rbrace",
        "|": "vert rvert lvert mid",
        r"\mathrm": "mathit mathsf mathtt operatorname",
    }.items()
    for same in _commands(others)
}
_ENVIRONMENT_ARGUMENTS = {"array", "alignat", "alignedat", "xalignat", "IEEEeqnarray", "empheq", "numcases"}
_CONJUNCTIONS = frozenset(
    "and where with for if when or so then thus hence otherwise else at in on as is whenever dan dengan dimana jika "
    "untuk atau et avec und mit con donde".split()
)
_HAND_NUMBER = re.compile(r"[(\[](?:(?:[A-Z]\.?|[IVX]+\.)?\d+(?:[.-]\d+)*\.?[a-z]?'?|[a-h]|i[ivx]+|vi+|\*+)[)\]][.,]?")
# No factor is written so. One such as (2a) or (a) takes its like in another row to tell.
_PLAIN_NUMBER = re.compile(r"[(\[](?:(?:[A-Z]\.)?[1-9]\d?(?:\.[1-9]\d?)*|(?:1|[1-9]\d?\.\d+)\.?[a-h])[)\]][.,]?")
_LETTERED = re.compile(r"\(([A-Z]|\d*)([a-h]|(?<=[A-Z])\d)\)[.,]?")
_DERIVATIVE = re.compile(r"'|\\dot|\\prime|dt")
_LONE_NUMERAL = re.compile(r"\([ivxIVX]+\)[.,]?")
_UPRIGHT_WORDS = re.compile(r"(?:~|\\[ ,;:])*+(?:[A-Za-z]{2,}+(?:~|\\[ ,;:])*+)++")


def plain(tokens: Tokens) -> list[Token]:
    return _without_hand_numbers(_without_idle_braces(_Cleaner().cleaned(tokens, 0)))


class _Cleaner:
    def __init__(self) -> None:
        self._is_matrix: list[bool] = []
        self._in_script = False

    def cleaned(self, tokens: Tokens, depth: int) -> list[Token]:
        if depth > MAX_NESTING and tokens:
            raise tokens[0].error("this formula is nested too deeply", "Write it in a flatter form.")
        out: list[Token] = []
        at = 0
        while at < len(tokens):
            if (token := tokens[at]).text in _SAME:
                token = token._replace(text=_SAME[token.text])
            at = self._step(token, tokens, at + 1, out, depth + 1)
        return out

    def _step(self, token: Token, tokens: Tokens, at: int, out: list[Token], depth: int) -> int:
        text, following, last = token.text, text_at(tokens, at), text_at(out, len(out) - 1)
        if text in ("_", "^") and following == "{":
            inner, at = argument(tokens, at)
            outer, self._in_script = self._in_script, True
            out += [token, *_braced(token, self.cleaned(_with_font(inner), depth))]
            self._in_script = outer
            return at
        if text in (r"\overset", r"\stackrel", r"\accentset"):
            mark, end = argument(tokens, at)
            if joined(mark).strip("{}") in _DOTS:
                out += token.saying(r"\dot")
                return end
        if text in _SIZES:
            return self._after_size(tokens, at, out)
        if text in _WITH_DROPPED_ARGUMENT or text == r"\hspace":
            out += token.saying(GAP) * (text == r"\hspace")
            return argument(tokens, at + (following == "*"))[1]
        if text.startswith((r"\begin{", r"\end{")):
            return self._environment(token, tokens, at, out)
        if text in _WRAPPERS or text == r"\textcolor":
            inner, at = argument(tokens, argument(tokens, at)[1] if text == r"\textcolor" else at)
            kept = self.cleaned(inner, depth)
            out += _braced(token, kept) if last in ("_", "^") else kept
        elif text in (r"\underbrace", r"\overbrace", r"\underset", r"\overset", r"\stackrel"):
            mark, end = argument(tokens, at)
            inner, at = (mark, end) if text.endswith("brace") else argument(tokens, end)
            if text.endswith("brace") and text_at(tokens, at) in ("_", "^"):
                at = _after_label(tokens, at + 1)
            elif not text.endswith("brace") and not (joined(inner).endswith(("=", "}")) or len(mark) > 3):
                out.append(token)  # it may be an accent, so the parser is left to refuse it
            kept = self.cleaned(inner, depth)
            out += kept if text_at(kept, 0) in ("+", "-", "=") else _braced(token, kept)
        elif text in _TEXTS or text == r"\mathrm":
            inner, end = argument(tokens, at)
            out += self._text(token, tokens[at:end], inner, last, text_at(tokens, end), depth)
            return end
        elif text == "{" and following in _SWITCHES:
            inner, at = argument(tokens, at - 1)
            kept = self.cleaned(_with_font(inner), depth)
            is_words = all(inner.text.startswith(WORDS) for inner in kept)
            out += kept if len(kept) == 1 or is_words else _braced(token, kept)
        elif text == "{" and text_at(tokens, at + 1) == "}" and following in "+-=" and last not in ("_", "^"):
            out.append(tokens[at])
            return at + 2
        elif text == "{" and following == "}" and last not in ("_", "^"):
            return at + 1
        elif text == ROW:
            out.append(token)
            option = re.match(r"\*?(\[-?[\d.]*(?:pt|em|ex|mm|cm|in|\\[a-z]+)\])?", joined(tokens[at : at + 12]))
            end = at
            while option and len(joined(tokens[at:end])) < option.end():
                end += 1
            return end
        elif last + text in (":=", "=:"):
            out[-1:] = token.saying(r"\defined")
        elif text in _SPACES:
            is_wide = (text != r"\," or last == r"\thin") and following in ("(", "[", r"\dots")
            out += token.saying(r"\wide" if is_wide else r"\thin")
        elif text not in _SILENT:
            out.append(token)
        return at

    def _after_size(self, tokens: Tokens, at: int, out: list[Token]) -> int:
        """Drops an empty delimiter, and a brace that only gathers the rows of a system."""
        sign = _SAME.get(text_at(tokens, at), text_at(tokens, at))
        following = next((t.text for t in tokens[at + 1 : at + 6] if t.text not in _SPACES | _SILENT), "")
        opens = sign == r"\{" and following.startswith(r"\begin{")
        if opens and text_at(out, len(out) - 1) in ("=", *OPERATORS):
            out += tokens[at].saying(r"\piecewise")
        closes = sign == r"\}" and text_at(out, len(out) - 1) == ROW
        return at + (sign == "." or opens or closes)

    def _environment(self, token: Token, tokens: Tokens, at: int, out: list[Token]) -> int:
        name, last = token.text.partition("{")[2][:-1], text_at(out, len(out) - 1)
        if token.text.startswith(r"\end"):
            out += token.saying(r"\endmatrix" if self._is_matrix and self._is_matrix.pop() else ROW)
            return at
        is_bracketed = name in ("array", "matrix", "smallmatrix") and last in ("(", "[", "|")
        self._is_matrix.append(is_bracketed or (name.endswith("matrix") and name != "matrix"))
        if self._is_matrix[-1]:
            out += token.saying(*["|"] * (name[0] in "vV"), r"\matrix")
        elif name.endswith("cases") and last in ("=", "(", *OPERATORS):
            out += token.saying(r"\piecewise")
        if text_at(tokens, at) == "[" and (name == "empheq" or joined(tokens[at + 1 : at + 3]) in ("t]", "b]", "c]")):
            at = next((end + 1 for end in range(at, at + 80) if text_at(tokens, end) == "]"), at)
        return argument(tokens, at)[1] if name.removeprefix("sub") in _ENVIRONMENT_ARGUMENTS else at

    def _text(self, token: Token, whole: Tokens, inner: Tokens, last: str, following: str, depth: int) -> list[Token]:
        """Upright text is a name, a label, or words between formulas."""
        word = joined(inner)
        if word == "d" or (word in ("dt", r"d\tau") and not self._in_script and last not in ("_", "^")):
            return list(inner)
        has_spaces = any(t.spaced for t in whole[1:]) and token.text != r"\mathrm"
        alone = last in ("", ROW, GAP, COLUMN, ",") and _SAME.get(following, following) in ("", ROW, GAP, ":", ",")
        alone |= last in (GAP, COLUMN) and following.startswith((r"\end", r"\label", r"\tag"))
        # A left side or a derivative's state is a name, even where it fills its cell.
        alone &= bool(last or following) or depth == 1
        is_word = word.isalnum() and not (has_spaces or alone or word.lower() in _CONJUNCTIONS)
        is_maths = token.text == r"\mathrm" and not word.isalpha() and not _UPRIGHT_WORDS.fullmatch(word)
        is_maths &= not is_typed_number(word) or last in ("", "=", *OPERATORS)
        is_maths |= any(t.text[1:] in GREEK.values() for t in inner) and not has_spaces and "$" not in word
        if self._in_script or last in ("_", "^") or (is_word and "intertext" not in token.text) or is_maths:
            return [*token.saying(r"\mathrm"), *_braced(token, self.cleaned(inner, depth))]
        out: list[Token] = []
        dollars = [-1, *(at for at, t in enumerate(inner) if t.text in ("$", r"\(", r"\)")), len(inner)]
        for count, (start, end) in enumerate(pairwise(dollars)):
            if part := inner[start + 1 : end]:
                out += self.cleaned(part, depth) if count % 2 else token.saying(f"{WORDS} {as_written(part)}")
        return out


def is_unfinished(tokens: Tokens) -> bool:
    """Whether they end in an operator or a relation. The star of `T^*` is neither."""
    return text_at(tokens, len(tokens) - 1) in OPERATORS | RELATIONS and text_at(tokens, len(tokens) - 2) != "^"


def is_typed_number(written: str) -> bool:
    return bool(_PLAIN_NUMBER.fullmatch(written))


def _braced(at: Token, tokens: Tokens) -> list[Token]:
    return [*at.saying("{"), *tokens, at._replace(text="}", spaced=False)]


def _with_font(tokens: Tokens) -> Tokens:
    """`\\rm eff` as `\\mathrm{eff}`."""
    if text_at(tokens, 0) not in _SWITCHES:
        return tokens
    return [*tokens[0].saying(_SWITCHES[tokens[0].text]), *_braced(tokens[0]._replace(spaced=False), tokens[1:])]


def _without_idle_braces(tokens: list[Token]) -> list[Token]:
    """Drops those around a whole cell or a whole equation, as equation editors write them."""
    idle: set[int] = set()
    opened: list[int] = []
    edges = ("", ROW, COLUMN, GAP, r"\matrix", r"\endmatrix")
    for at, token in enumerate(tokens):
        if token.text == "{":
            opened.append(at)
        elif token.text == "}" and opened:
            start = opened.pop()
            is_whole = text_at(tokens, start - 1) in edges and text_at(tokens, at + 1) in (*edges, ",", ".")
            idle.update((start, at) if is_whole and not _has_over(tokens, start, at) else ())
    return [token for at, token in enumerate(tokens) if at not in idle]


def _has_over(tokens: Tokens, start: int, end: int) -> bool:
    return any(token.text == r"\over" for token in tokens[start : min(end, start + 400)])


def _after_label(tokens: Tokens, at: int) -> int:
    is_font = _SAME.get(text_at(tokens, at), text_at(tokens, at)) in {*_TEXTS, r"\mathrm", r"\substack", r"\mathclap"}
    return argument(tokens, at + is_font)[1]


def _without_leading_number(row: list[Token]) -> list[Token]:
    start = next((at for at, token in enumerate(row) if token.text not in (GAP, COLUMN, r"\wide")), 0)
    end = next((at + 1 for at, token in enumerate(row[:12]) if token.text == ")"), 0)
    is_number = _HAND_NUMBER.fullmatch(written := joined(row[start:end])) or _LONE_NUMERAL.fullmatch(written)
    is_apart = text_at(row, end) in (GAP, COLUMN, r"\thin") and any(token.text == "=" for token in row)
    return row[end:] if is_number and is_apart else row


def _lettered_numbers(tokens: list[Token]) -> set[str]:
    """Labels such as (2a) and (2b) that end rows, and follow each other."""
    ends = [at for at, token in enumerate(tokens) if token.text == ROW or at == len(tokens) - 1]
    tails = (joined(tokens[max(0, end - 7) : end + 1]).removesuffix(ROW) for end in ends)
    labels = [label for tail in tails if (label := _LETTERED.fullmatch(tail[tail.rfind("(") :]))]
    pairs = [(a, b) for a, b in pairwise(labels) if a[1] == b[1] and ord(a[2]) + 1 == ord(b[2])]
    return {label[0] for pair in pairs for label in pair}


def _is_typed_after(row: list[Token], end: int, start: int, lettered: set[str]) -> bool:
    """Whether the row ends in a label that was typed after spaces or a full stop, which TeX does not print apart."""
    written, formula = joined(row[start:]), joined(row[:end])
    if not (is_typed_number(written) or written in lettered) or not (row[start].spaced or end < start):
        return False
    left, equals, right = formula.partition("=")
    if not re.search("[A-Za-z]", re.sub(r"\\(frac|sqrt)", "", right if equals else left)):
        return False
    is_closed = formula.endswith((")", "]")) or (right.startswith(r"\frac") and right.endswith("}"))
    return bool(equals and _DERIVATIVE.search(left)) or is_closed or written in lettered


def _without_hand_numbers(tokens: list[Token]) -> list[Token]:
    """Drops `\\quad \\dots (1a)` at the end of a row, and turns small spaces into the next token's flag."""
    out: list[Token] = []
    row: list[Token] = []
    lettered = _lettered_numbers(tokens)
    leaders = (GAP, COLUMN, r"\dots", r"\wide", r"\thin", ".", ",")
    for token in [*tokens, *(tokens[-1].saying(ROW) if tokens else [])]:
        if token.text != ROW:
            row.append(token)
            continue
        while row and row[-1].text in (GAP, COLUMN, r"\thin"):
            row.pop()
        end = start = max((at for at, t in enumerate(row) if t.text in ("(", "[")), default=0)
        while end and row[end - 1].text in leaders:
            end -= 1
        if end:
            is_set_apart = any(t.text != r"\thin" for t in row[end:start]) and joined(row[end:start]) != "."
            is_set_apart = is_set_apart or _is_typed_after(row, end, start, lettered)
        else:
            is_set_apart = not is_unfinished(out[-3:-1])
        is_number = _HAND_NUMBER.fullmatch(written := joined(row[start:]))
        # `(i)` could be a state in brackets, so it must stand well apart.
        is_far = start - end > 1 or text_at(row, end) in (GAP, COLUMN)
        if (
            is_set_apart
            and (is_number or (is_far and _LONE_NUMERAL.fullmatch(written)))
            and not is_unfinished(row[:end])
        ):
            row[end:] = row[end].saying(",") if "," in joined(row[end:start]) else []
        row = _without_leading_number(row)
        for at, kept in enumerate(row):
            if kept.text not in (r"\thin", r"\wide"):
                out.append(kept._replace(spaced=True) if text_at(row, at - 1) in (r"\thin", r"\wide") else kept)
        out.append(token)
        row = []
    return out
