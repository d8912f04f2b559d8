"""A symbol's own LaTeX goes into reports unescaped, so only harmless maths that compiles is let through."""

import re

from symbolic_epi._read.fields import Field, nearest, quoted

_MAX_LENGTH = 200
_SYMBOLS = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi rho varrho "
    "sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega "
    "ell infty partial prime ast star dagger circ bullet cdot times pm to rightarrow leftarrow leftrightarrow , ;"
)
_OPERATORS = "max min"
_STYLES = "tilde widetilde hat widehat bar overline underline dot ddot vec check breve mathrm mathit mathbf mathsf "
_STYLES += "mathcal mathbb mathfrak boldsymbol"
_TEXT = ("\\text", "\\textrm", "\\textit")
_ARGUMENTS = {f"\\{name}": 0 for name in f"{_SYMBOLS} {_OPERATORS}".split()}
_ARGUMENTS |= {f"\\{name}": 1 for name in _STYLES.split()} | dict.fromkeys(_TEXT, 1) | {"\\frac": 2}
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|[^ ]", re.DOTALL)
_PLAIN = re.compile(r"[A-Za-z0-9+\-*/(),.]")
_PLAIN_TEXT = re.compile(r" *\{[A-Za-z0-9 ,.\-]*\}")
_REMEDY = "Use letters, digits, _, ^, braces, Greek letters and accents, as in '\\tilde\\beta_{h}', with no $."


def checked_latex(field: Field) -> str:
    latex = field.text()
    if len(latex) > _MAX_LENGTH:
        raise field.error(f"this LaTeX is longer than {_MAX_LENGTH} characters", "Give one symbol.", 0)
    tokens = list(_TOKEN.finditer(latex))[::-1]

    def group(opening: re.Match[str] | None) -> None:
        scripts = ""
        while tokens and tokens[-1][0] != "}":
            token = tokens.pop()
            if token[0] not in ("_", "^", "'"):
                item(token)
                scripts = ""
                continue
            # A prime is a superscript, which only another prime or ^ may follow at once.
            raised_twice = token[0] != "_" and ("^" in scripts or "'" in scripts.rstrip("'"))
            if raised_twice or (token[0] == "_" and "_" in scripts):
                raise field.error("a double subscript or superscript", "Group it in braces.", token.start())
            scripts += token[0]
            if token[0] != "'":
                argument(token)
        if opening and not tokens:
            raise field.error("this brace is never closed", "Add the missing }.", opening.start())
        if tokens and not opening:
            raise field.error("this brace closes nothing", "Remove it.", tokens[-1].start())
        del tokens[-1:]

    def argument(owner: re.Match[str]) -> None:
        # TeX takes a single token here, so a command that has parts of its own needs braces around it.
        following = tokens[-1][0] if tokens else "}"
        styled_script = owner[0] in "_^" and following.startswith(("\\math", "\\text"))
        compound = _ARGUMENTS.get(following) or following in ("\\max", "\\min", "\\,", "\\;")
        if following in "}_^'" or (compound and not styled_script):
            raise field.error(f"`{owner[0]}` needs an argument in braces", f"Write {owner[0]}{{...}}.", owner.start())
        item(tokens.pop())

    def item(token: re.Match[str]) -> None:
        if token[0] == "{":
            group(token)
        elif token[0] in _TEXT and not _PLAIN_TEXT.match(latex, token.end()):
            raise field.error(f"`{token[0]}` takes plain words in braces", "Write it as \\text{word}.", token.start())
        elif token[0] in _ARGUMENTS:
            for _ in range(_ARGUMENTS[token[0]]):
                argument(token)
        elif not _PLAIN.fullmatch(token[0]):
            remedy = f"{nearest(token[0], _ARGUMENTS) if len(token[0]) > 2 else ''} {_REMEDY}".lstrip()
            raise field.error(f"{quoted(token[0])} is not allowed in a symbol's LaTeX", remedy, token.start())

    group(None)
    return latex.strip()
