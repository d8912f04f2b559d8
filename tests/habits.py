"""A model file as a manuscript, in a seeded mix of authors' habits. It shares no code with the reader."""

import ast
import random
import re
import tomllib
from pathlib import Path

GREEK = "alpha beta gamma delta varepsilon eta theta kappa lambda mu nu xi pi rho sigma phi psi omega Lambda Pi".split()
DERIVATIVES = [
    r"\frac{d@}{dt}", r"\dfrac{\mathrm{d}@}{\mathrm{d}t}", r"\frac{d}{dt}@", r"\frac{{\rm d} @}{{\rm d} t}",
    r"\frac{\text{d}@}{\text{d}\,t}", r"\dv{@}{t}", r"\D{@}", r"{d@ \over dt}", "d@/dt", r"\frac{{d{@}}}{{dt}}",
    r"\displaystyle\frac{\operatorname{d}\!@}{\operatorname{d}\!t}", "dot", "prime",
]  # fmt: skip
BRACKETS = [("(", ")"), (r"\left(", r"\right)"), ("[", "]"), (r"\big[", r"\big]"), (r"\left\{", r"\right\}")]
BRACKETS += [(r"\Bigl(", r"\Bigr)"), (r"\{", r"\}")]
LAYOUTS = [
    (r"\begin{align}", "&=", r"\\", r"\end{align}"),
    (r"\begin{subequations}\begin{align}", "={}&", r"\label{e}\\", r"\end{align}\end{subequations}"),
    (r"\begin{eqnarray*}", "&=&", r"\nonumber\\[2pt]", r"\end{eqnarray*}"),
    (r"\begin{equation}\begin{cases}", "=", r"\\", r"\end{cases}\end{equation}"),
    (r"\[\left\{\begin{array}{rcl}", "&=&", r"\\[1ex]", r"\end{array}\right.\]"),
    (r"\begin{equation}\label{m}\begin{split}", "& =", r"\\ % a remark", r"\end{split}\end{equation}"),
    (r"$$\begin{aligned}", "&=", r"\\", r"\end{aligned}\tag{1}$$"),
    (r"\begin{gather*}", "=", r"\tag{a}\\", r"\end{gather*}"),
    (r"\[", "=", r"\qquad (2.1)\] \[", r"\]"),
    ("$$", "=", r"\qquad", "$$"),
    (r"\begin{align*}", "&=", "&", r"\end{align*}"),
]
NUMBERS = ["R_0", r"\mathcal{R}_0", r"\mathcal R_{0}", "R_o", r"\Rz", r"\mathscr{R}_0", r"\Re_0", "{R_0}"]


def _tree(formula):
    return ast.parse("(" + re.sub(r"\b[A-Za-z]\w*", r"_\g<0>", formula).replace("^", "**") + ")", mode="eval").body


class Manuscript:
    """`plain` gives the name that the reader should use for each of the model's names."""

    def __init__(self, path: Path, seed: int):
        self._random = pick = random.Random(f"{path.stem}{seed}")
        file = tomllib.loads(path.read_text(encoding="utf-8"))
        parts = re.split(r"(?m)^\s*(\w+)' *=", re.sub(r"#.*", "", file["equations"]))[1:]
        self.equations, self.where = dict(zip(parts[::2], parts[1::2], strict=True)), file.get("where", {})
        self.number = next((c["that"][5:] for c in file.get("claims", ()) if c["that"].startswith("R0 = ")), None)
        self.plain, self._written = {}, {}
        self._style = pick.choice(["letter", "sub", "text", "sup", "word", "star", "accent"])
        self._time = pick.choice(["", "", "(t)", r"\left( t \right)"])
        self._times = pick.choice(
            [[""], [" "], ["", r"\,", " "], [r"\cdot ", ""], ["*"], [r"\times ", " "], [".", " "]]
        )
        self._frac = pick.choice([r"\frac", r"\dfrac", "/"])
        for state in self.equations:
            self._christen(state, True)
        self.text = self._whole()

    def _christen(self, name, is_state):
        pick = self._random
        while name not in self.plain:
            base = pick.choice("SEIRVQHABT" if is_state else [*GREEK, *"abcdkmpqr"])
            written, label = (rf"\{base} " if len(base) > 1 else base), pick.choice(["h", "v", "1", "2", "hv", "12"])
            style = pick.choice([self._style, "letter", "sub"] if is_state else ["letter", "letter", "sub", "text"])
            word = pick.choice(["sym", "eff", "in"])
            forms = {
                "letter": (written, base),
                "sub": (f"{written}_{label if len(label) == 1 else '{' + label + '}'} ", f"{base}_{label}"),
                "text": (written + pick.choice([r"_\text{@}", r"_{\mathrm{@}}", r"_{\rm @}"]), f"{base}_{word}"),
                "sup": (written + r"_h^{\text{@}}", f"{base}_h_{word}"),
                "word": (rf"\mathrm{{{base}CU}}", f"{base}CU"),
                "star": (f"{base}^{{*}}", f"{base}_star"),
                "accent": (rf"\tilde{{{base}}}", f"{base}_tilde"),
            }
            written, plain = forms[style]
            if plain not in self.plain.values():
                self.plain[name], self._written[name] = plain, written.replace("@", word)
        return self._written[name]

    def _bracketed(self, inner):
        opening, closing = self._random.choice(BRACKETS)
        return opening + inner + closing

    def _factor(self, node):
        is_loose = isinstance(node, ast.UnaryOp) or isinstance(getattr(node, "op", None), ast.Add | ast.Sub)
        is_loose |= isinstance(getattr(node, "op", None), ast.Div) and self._frac == "/"
        return self._bracketed(self._formula(node)) if is_loose else self._formula(node)

    def _formula(self, node, row_break=""):
        pick = self._random
        if isinstance(node, ast.Name):
            return self._christen(node.id[1:], False) + self._time * (node.id[1:] in self.equations)
        if isinstance(node, ast.Constant):
            return str(node.value)
        if isinstance(node, ast.UnaryOp):
            return "-" + self._factor(node.operand)
        if isinstance(node, ast.Call):
            inner = ", ".join(map(self._formula, node.args))
            name = node.func.id[1:]
            return rf"\sqrt{{{inner}}}" if name == "sqrt" else rf"\{name}{self._bracketed(inner)}"
        if isinstance(node.op, ast.Add | ast.Sub):
            sign, right = "+-"[isinstance(node.op, ast.Sub)], self._factor(node.right)
            if row_break and pick.random() < 0.1:
                right = rf"\underbrace{{{right}}}_{{\text{{a flow}}}}"
            return f"{self._formula(node.left, row_break)}{row_break * (pick.random() < 0.2)} {sign} {right}"
        if isinstance(node.op, ast.Pow):
            return f"{self._bracketed(self._formula(node.left))}^{{{self._formula(node.right)}}}"
        if isinstance(node.op, ast.Div) and self._frac != "/":
            return f"{self._frac}{{{self._formula(node.left)}}}{{{self._formula(node.right)}}}"
        if isinstance(node.op, ast.Div):
            is_single = isinstance(node.right, ast.Name | ast.Constant)
            bottom = self._formula(node.right)
            return f"{self._factor(node.left)}/{bottom if is_single else self._bracketed(bottom)}"
        left, right = self._factor(node.left), self._factor(node.right)
        is_number = right[0].isdigit() or left.rstrip()[-1].isdigit()
        times = pick.choice(self._times)
        return left + (r"\cdot " if right[0].isdigit() or (is_number and times == ".") else times) + right

    def _left(self, state, form):
        written = self._written[state]
        if form == "dot":
            return rf"\dot{{{written}}}{self._time}"
        return f"{{{written}}}'{self._time}" if form == "prime" else form.replace("@", written + self._time)

    def _whole(self):
        pick = self._random
        (opening, equals, between, closing), form = pick.choice(LAYOUTS), pick.choice(DERIVATIVES)
        row_break = " \\nonumber\\\\\n & \\quad" if r"\\" in between and "&" in equals else ""
        stop = pick.choice(["", ",", ";", r"\,,"])
        rows = [
            f"{self._left(state, form)} {equals} {self._formula(_tree(right), row_break)}{stop} "
            for state, right in self.equations.items()
        ]
        cut = pick.choice([len(rows), (len(rows) + 1) // 2])
        blocks = [
            f"{opening}\n" + f"{between}\n".join(part) + f"\n{closing}" for part in (rows[:cut], rows[cut:]) if part
        ]
        system = "\nand for the others\n".join(blocks)
        named = [f"${self._christen(name, False)} = {self._formula(_tree(f))}$" for name, f in self.where.items()]
        if named:
            system = (
                pick.choice(["Let @. Then\n#", "#\nwhere @.", "#\ndengan @."])
                .replace("@", ", ".join(named))
                .replace("#", system)
            )
        number = f"{pick.choice(NUMBERS)} = {self._formula(_tree(self.number))}" if self.number else "x > 0"
        macros = r"\newcommand{\D}[1]{\frac{d#1}{dt}} \def\Rz{\mathcal{R}_0}"
        analysis = f"Its reproduction number is \\[{number}.\\]"
        return f"{macros}\n\\section{{Model}}\n{system}\n\\section{{Analysis}}\n{analysis}\n"
