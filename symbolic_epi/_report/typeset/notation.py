"""The symbols of one document. No two names print alike."""

from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType

from symbolic_epi._report.typeset.boxes import Box
from symbolic_epi._report.typeset.formulas import Formulas, Maths
from symbolic_epi._report.typeset.symbols import Glyph, from_latex, from_name, spelled_out


class Notation:
    """`latex` overrides names with trusted LaTeX. `marks` maps a derived name to its base name and a superscript.

    Where two names would look the same, an override keeps its form, and then the name that spells its subscript
    with an underscore. The other is spelled out, or gains a star or a prime. `say` translates the words of a condition.
    """

    def __init__(
        self,
        names: Iterable[str] = (),
        latex: Mapping[str, str] = MappingProxyType({}),
        marks: Mapping[str, tuple[str, str]] = MappingProxyType({}),
        decimal_mark: str = ".",
        say: Callable[[str], str] = str,
    ) -> None:
        self.decimal_mark = decimal_mark
        self._marks = dict(marks)
        self._glyphs: dict[str, Glyph] = {}
        self._looks: set[tuple[str, ...]] = set()
        self._formulas = Formulas(self.glyph, decimal_mark, say)
        for name in sorted(latex):
            if latex[name].strip():
                self._claim(name, from_latex(latex[name]))
        plain = {*names, *(base for base, _ in marks.values())} - marks.keys()
        for name in [*sorted(plain, key=lambda name: (name.isascii(), -name.count("_"), name)), *sorted(marks)]:
            self.glyph(name)

    def glyph(self, name: str) -> Glyph:
        if name in self._glyphs:
            return self._glyphs[name]
        if name in self._marks:
            base, mark = self._marks.pop(name)
            return self._claim(name, (from_name(base) if base == name else self.glyph(base)).marked(mark))
        usual = from_name(name)
        return self._claim(name, spelled_out(name) if usual.look in self._looks else usual)

    def box(self, item: Maths | int) -> Box:
        return self._formulas.box(item)

    def inline(self, item: Maths | int) -> str:
        """Plain LaTeX on one line, without dollar signs."""
        return self.box(item).latex

    def _claim(self, name: str, glyph: Glyph) -> Glyph:
        while glyph.look in self._looks:
            glyph = glyph.marked("*" if glyph.sup.endswith("*") else r"\prime")
        self._looks.add(glyph.look)
        self._glyphs[name] = glyph
        return glyph
