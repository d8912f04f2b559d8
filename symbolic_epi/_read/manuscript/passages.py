"""The pieces of maths in a manuscript, each with the prose and the markers that come before it."""

import re
from dataclasses import dataclass, field

from symbolic_epi._read.manuscript.tokens import Token, Tokens, argument, as_written, text_at

MAX_PASSAGES = 20_000
MAX_MATHS_TOKENS = 250_000
_DISPLAYS = "equation align alignat flalign eqnarray gather multline displaymath dmath IEEEeqnarray empheq numcases"
_DISPLAYS += " subnumcases xalignat aligned cases dgroup"
_CLOSERS = {rf"\begin{{{name}}}": rf"\end{{{name}}}" for name in [*_DISPLAYS.split(), "math"]}
_CLOSERS |= {r"\[": r"\]", r"\(": r"\)", "$": "$"}
_HEADINGS = (r"\chapter", r"\section", r"\subsection", r"\subsubsection")
_SENTENCE_END = re.compile(r"(?<!\b[a-z]\.[a-z])(?<!\b[Ee]q)[.!?](?:\s|$)")
_LONGEST_SENTENCE = 400


@dataclass(eq=False)
class Passage:
    """`prose` runs from the passage before. `sentence` is this one's sentence so far, with `$` for other maths."""

    tokens: list[Token]
    is_display: bool
    section: int
    prose: str
    sentence: str
    markers: list[Token] = field(default_factory=list)
    after: str = ""
    is_in_proof: bool = False

    def marked(self, key: str) -> list[str]:
        return [marker.text.partition(":")[2] for marker in self.markers if marker.text.startswith(f"%{key}:")]


def find_passages(tokens: Tokens) -> list[Passage]:
    found: list[Passage] = []
    prose: list[Token] = []
    markers: list[Token] = []
    at = section = size = 0
    sentence, is_in_proof = "", False
    while at < len(tokens):
        token = tokens[at]
        if token.text not in _CLOSERS and token.text != r"\ensuremath":
            if token.text.startswith(("%claim:", "%read:")):
                markers.append(token)
            elif token.text in _HEADINGS:
                section += 1
                prose += token.saying(".", " ")
            elif not token.is_marker:
                prose.append(token)
                is_in_proof = token.text == r"\begin{proof}" or (is_in_proof and token.text != r"\end{proof}")
            at += 1
            continue
        maths, is_display, at = _maths(tokens, at)
        if len(found) >= MAX_PASSAGES or (size := size + len(maths)) > MAX_MATHS_TOKENS:
            problem = f"there are more than {MAX_PASSAGES:,} pieces of maths, or {MAX_MATHS_TOKENS:,} tokens in them"
            raise token.error(problem, "Give one chapter alone.")
        words = as_written(prose)
        if found:
            found[-1].after = words[:_LONGEST_SENTENCE]
        sentence = _SENTENCE_END.split(f"{sentence} {words}"[-_LONGEST_SENTENCE:])[-1]
        # A marker waits for the next display, unless it stands directly before inline maths.
        mine, markers = (markers, []) if is_display or _adjoins(markers, token) else ([], markers)
        mine += [inner for inner in maths if inner.text.startswith(("%claim:", "%read:"))]
        found.append(Passage([t for t in maths if not t.is_marker], is_display, section, words, sentence, mine))
        found[-1].is_in_proof = is_in_proof
        ends = re.search(r"(?<!\\right)\.(\\end\{\w+\}|\\\\|\s)*$", as_written(maths[-8:]))
        sentence, prose = "" if ends else f"{sentence} $", []
    if found:
        found[-1].after = as_written(prose[:_LONGEST_SENTENCE])
    for marker in markers:
        if marker.text.startswith("%read:") or not is_whole_claim(marker.text):
            raise marker.error("no display follows this comment", "Put it on the line above the formula.")
    return found


def is_whole_claim(marker: str) -> bool:
    return bool(re.search(r"[=<>~]| iff? |stable$|:nonnegative$", marker))


def _adjoins(markers: list[Token], opening: Token) -> bool:
    if not markers or markers[-1].origin is not opening.origin:
        return False
    between = opening.origin.text[markers[-1].offset : min(opening.offset, markers[-1].offset + 1000)]
    return opening.offset < markers[-1].offset + 1000 and not between.partition("\n")[2].strip()


def _maths(tokens: Tokens, at: int) -> tuple[Tokens, bool, int]:
    opening = tokens[at]
    if opening.text == r"\ensuremath":
        inner, end = argument(tokens, at + 1)
        return inner, False, end
    # Maths that only defines macros leaves two dollars side by side, too.
    width = 2 if opening.text == "$" == text_at(tokens, at + 1) and tokens[at + 1].offset - opening.offset < 2 else 1
    depth = 0
    for end in range(at + width, len(tokens)):
        text = tokens[end].text
        if text == _CLOSERS[opening.text] and depth <= 0:
            if opening.text.startswith(r"\begin"):
                return tokens[at : end + 1], opening.text != r"\begin{math}", end + 1
            return tokens[at + width : end], width == 2 or opening.text == r"\[", end + width
        depth += (text == "{") - (text == "}")
    raise opening.error("this formula is never closed", "Close its braces, and end it as it was begun.")
