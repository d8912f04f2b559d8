"""Names for what the analysis brings in. None repeats, or looks like, a name that the model has."""

import re
from collections.abc import Iterable
from itertools import count

from symbolic_epi._model import ModelData
from symbolic_epi._syntax.tree import names


def _look(name: str) -> str:
    return name.replace("_", "")


class Names:
    """`marks` says which names are another with a superscript; `latex` holds those with a symbol of their own."""

    def __init__(self, model: ModelData) -> None:
        self.all = list(
            dict.fromkeys(
                [*model.states, *model.parameters, *model.where, *model.rescale, *names(*model.where.values())]
            )
        )
        self.marks: dict[str, tuple[str, str]] = {}
        self.latex: dict[str, str] = {}
        self._looks = set(map(_look, self.all))
        self._stems = {re.split(r"[_\d]", name)[0] for name in self.all}
        self._indexed = {match[1] for name in self.all if (match := re.fullmatch(r"(\D+?)_?\d+", name))}
        self._families: dict[object, str] = {}
        self._counts: dict[str, int] = {}

    def fresh(self, *wishes: str, latex: str = "") -> str:
        """The first wish that is free, or else the first with a number."""
        numbered = (f"{wishes[0]}_{n}" for n in count(1))
        name = next((wish for wish in wishes if self.is_free(wish)), None) or next(filter(self.is_free, numbered))
        self._looks.add(_look(name))
        self.all.append(name)
        if latex:
            self.latex[name] = latex
        return name

    def is_free(self, name: str) -> bool:
        return _look(name) not in self._looks

    def marked(self, base: str, suffix: str, superscript: str) -> str:
        wish = f"{base}_{suffix}"
        name = self.fresh(wish, wish + suffix)
        self.marks[name] = (base, superscript if name == wish else superscript * 2)
        return name

    def stem(self, purpose: object, letters: Iterable[str]) -> str:
        """A letter for one family of numbered names. One that the model does not use at all is best."""
        if purpose not in self._families:
            letters = list(letters)
            free = [s for s in letters if s not in self._families.values() and s not in self._indexed]
            doubled = (letters[0] + "abcdefghijklmnopqrstuvwxyz"[n % 26] * (n // 26 + 1) for n in count())
            spare = (s for s in doubled if s not in self._stems and s not in self._families.values())
            self._families[purpose] = min(free, key=self._stems.__contains__) if free else next(spare)
        return self._families[purpose]

    def letter(self, *letters: str) -> str:
        """A letter for a matrix, which neither the model nor any family of names has as a stem."""
        taken = self._stems.union(self._families.values())
        letter = next(
            (s for s in (*letters, *"ABCEGHLMPQTUWXYZ") if s not in taken and self.is_free(s)), None
        ) or self.stem(letters, letters)
        self._families["letter", letter] = letter
        return self.fresh(letter)

    def numbered(self, purpose: object, letters: Iterable[str]) -> str:
        stem = self.stem(purpose, letters)
        self._counts[stem] = self._counts.get(stem, 0) + 1
        return self.fresh(f"{stem}_{self._counts[stem]}")
