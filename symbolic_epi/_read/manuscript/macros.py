"""The tokens of a whole manuscript, with its own macros and the files that it includes put in. TeX is never run."""

import re
from pathlib import Path
from typing import NamedTuple

from symbolic_epi._errors import InputError
from symbolic_epi._read.decoding import assumed_encoding, decode
from symbolic_epi._read.fields import quoted
from symbolic_epi._read.manuscript.tokens import Origin, Token, as_written, joined, tokenize

MAX_EXPANDED_TOKENS = 1_000_000
MAX_NESTED_CALLS = 20_000
MAX_INCLUDED_FILES = 1000
MAX_CHARACTERS = 2_000_000
_SUFFIXES = (".tex", ".tikz", ".bbl", ".txt", ".sty", ".inc")
_NEW_COMMAND = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")


class _Macro(NamedTuple):
    body: list[Token]
    arguments: int = 0
    default: list[Token] | None = None
    has_star: bool = False


class Expanded(NamedTuple):
    tokens: list[Token]
    notes: list[str]
    warnings: list[str]


def expanded(origin: Origin, is_markdown: bool) -> Expanded:
    return _Expander(origin, is_markdown).run()


class _Expander:
    def __init__(self, origin: Origin, is_markdown: bool) -> None:
        self._waiting = list(tokenize(origin, is_markdown))
        self._waiting.reverse()
        self._folder = Path(origin.file).parent
        self._notes: list[str] = []
        self._warnings = assumed_encoding(origin.text)
        # What the packages that track changes strike out.
        self._macros = {name: _Macro([], 1, None) for name in (r"\sout", r"\DIFdel")}
        self._macros |= {name: _Macro([], 2, []) for name in (r"\deleted", r"\todo")}
        self._switches = {r"\iffalse": False, r"\iftrue": True}
        self._branches: list[bool] = []
        self._open = [(Path(origin.file).resolve(), 0)]
        self._characters, self._floor = len(origin.text), len(self._waiting)
        self._added = self._files = self._calls = 0

    def run(self) -> Expanded:
        done = []
        while self._waiting and (token := self._waiting.pop()).text != r"\end{document}":
            if token.text[0] != "\\":
                done.append(token)
            elif token.text in self._macros:
                self._expand(token)
            elif not self._obey(token) and not self._branch(token):
                done.append(token)
        return Expanded(done, self._notes, self._warnings)

    def _obey(self, token: Token) -> bool:
        command = token.text
        if command in _NEW_COMMAND:
            self._accept("*")
            name, count, default = joined(self._argument()), joined(self._optional() or []), self._optional()
            macro = _Macro(self._argument(), int(count) if count in list("123456789") else 0, default)
            if command != r"\providecommand" or name not in self._macros:
                self._macros[name] = macro
        elif command in (r"\def", r"\gdef", r"\edef", r"\xdef"):
            name, pattern = joined(self._argument()), ""
            while self._waiting and self._waiting[-1].text != "{":
                pattern += self._waiting.pop().text
            body = self._argument()
            if "#1#2#3#4#5#6#7#8#9".startswith(pattern):
                self._macros[name] = _Macro(body, len(pattern) // 2)
        elif command == r"\let":
            name = joined(self._argument())
            self._accept("=")
            meaning = self._argument()
            # A copy of a built-in command is usually kept in order to redefine it, which would then never end.
            if joined(meaning) in self._macros:
                self._macros[name] = self._macros[joined(meaning)]
            elif not name.startswith(r"\old") and joined(meaning) != r"\relax":
                self._macros[name] = _Macro(meaning)
        elif command in (r"\NewDocumentCommand", r"\RenewDocumentCommand"):
            name, kinds, body = joined(self._argument()), joined(self._argument()), self._argument()
            if re.fullmatch("m{0,9}", kinds):
                self._macros[name] = _Macro(body, len(kinds))
        elif command == r"\DeclarePairedDelimiter":
            name, opening, closing = joined(self._argument()), self._argument(), self._argument()
            self._macros[name] = _Macro([*opening, *token.saying("#", "2"), *closing], 2, [], has_star=True)
        elif command == r"\begin{thebibliography}":
            while self._waiting and self._waiting.pop().text != r"\end{thebibliography}":
                pass
        elif command == r"\DeclareMathOperator":
            self._accept("*")
            name, body = joined(self._argument()), self._argument()
            self._macros[name] = _Macro([*token.saying(r"\operatorname", "{"), *body, *token.saying("}")])
        elif command in (r"\newenvironment", r"\renewenvironment"):
            name, count, default = joined(self._argument()), joined(self._optional() or []), self._optional()
            macro = _Macro(self._argument(), int(count) if count in list("123456789") else 0, default)
            self._macros |= {rf"\begin{{{name}}}": macro, rf"\end{{{name}}}": _Macro(self._argument())}
        elif command in (r"\input", r"\include", r"\subfile", r"\import", r"\subimport"):
            self._include(token)
        elif command == r"\endinput":
            while self._waiting and self._waiting[-1].origin is token.origin:
                self._waiting.pop()
        else:
            return False
        return True

    def _branch(self, token: Token) -> bool:
        """Follows a condition whose value is known. Of any other, both branches are kept."""
        command = token.text
        switch, value = re.fullmatch(r"\\(.*?)(true|false|)", command, re.DOTALL).groups()  # type: ignore[union-attr]
        if command == r"\newif":
            self._switches[joined(self._argument())] = False
        elif value and rf"\if{switch}" in self._switches:
            self._switches[rf"\if{switch}"] = value == "true"
        elif command in self._switches or (command == r"\if" and self._accept("0")):
            if self._switches.get(command) or self._skip_branch():
                self._branches.append(True)
        elif _is_condition(command):
            self._branches.append(False)
            return False
        elif command == r"\else" and self._branches[-1:] == [True]:
            self._skip_branch()
            self._branches.pop()
        else:
            return command == r"\fi" and bool(self._branches) and self._branches.pop()
        return True

    def _expand(self, call: Token) -> None:
        body, count, default, has_star = self._macros[call.text]
        if has_star:
            self._accept("*")
        given = []
        if default is not None:
            given.append(default if (option := self._optional()) is None else option)
        given += [self._argument() for _ in range(count - len(given))]
        # Calls are counted afresh whenever the text itself has been read further.
        self._calls = self._calls + 1 if len(self._waiting) >= self._floor else 0
        self._floor = min(self._floor, len(self._waiting))
        if self._calls > MAX_NESTED_CALLS:
            raise call.error(f"the macro {quoted(call.text)} expands without end", "Write out what it stands for.")
        result: list[Token] = []
        for at, token in enumerate(body):
            if at and body[at - 1].text == "#" and token.text in list("123456789"[:count]):
                result[-1:] = given[int(token.text) - 1]
            else:
                result.append(Token(token.text, call.origin, call.offset, token.spaced or not at))
            if self._added + len(result) > MAX_EXPANDED_TOKENS:
                problem = f"the macro {quoted(call.text)} expands without end, or past {MAX_EXPANDED_TOKENS:,} tokens"
                raise call.error(problem, "Write out what it stands for.")
        self._added += max(len(result), len(body)) + 1
        if self._added > MAX_EXPANDED_TOKENS:
            raise call.error(f"macros expand past {MAX_EXPANDED_TOKENS:,} tokens", "Give one chapter alone.")
        self._waiting += result[::-1]

    def _include(self, command: Token) -> None:
        folder = as_written(self._argument()) if command.text.endswith("import") else ""
        written = self._argument()
        while written and self._is_bare_name(written, command):
            written.append(self._waiting.pop())
        name = str(Path(folder, as_written(written).strip('"')))
        path = self._folder / (name if name.endswith(_SUFFIXES) else f"{name}.tex")
        self._files += 1
        if self._files > MAX_INCLUDED_FILES:
            raise command.error(f"more than {MAX_INCLUDED_FILES:,} files are included", "Give one chapter alone.")
        if (data := self._read(path, name, command)) is None:
            self._notes.append(f"{command.line}: there is no file {quoted(path.name)}, so it was not read")
            return
        self._characters += len(data)
        if self._characters > MAX_CHARACTERS:
            problem = f"with this file, the manuscript is larger than {MAX_CHARACTERS:,} bytes"
            raise command.error(problem, "Give one chapter alone.")
        origin = Origin(str(path), decode(data, str(path)))
        self._warnings += assumed_encoding(origin.text)
        self._open.append((path.resolve(), len(self._waiting)))
        self._waiting += [token for token in tokenize(origin) if token.text != r"\end{document}"][::-1]
        self._floor = len(self._waiting)

    def _read(self, path: Path, name: str, command: Token) -> bytes | None:
        remedy = "Copy the file into the manuscript's folder, or remove this line."
        while self._open[-1][1] > len(self._waiting):
            self._open.pop()
        try:
            if not (real := path.resolve()).is_relative_to(self._folder.resolve()):
                raise command.error(f"{quoted(name)} is outside the manuscript's folder", remedy)
            if any(real == other for other, _ in self._open):
                raise command.error(f"{quoted(name)} includes itself", "Remove this line.")
            if not real.is_file():
                return None
            with real.open("rb") as stream:
                return stream.read(MAX_CHARACTERS + 1)
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError):
            raise command.error(f"cannot read {quoted(name)}", remedy) from None

    def _is_bare_name(self, written: list[Token], command: Token) -> bool:
        """Whether the next token goes on with a file name that has no braces."""
        is_bare = written[0].origin.text[written[0].offset - 1].isspace() and bool(self._waiting)
        return is_bare and not self._waiting[-1].spaced and self._waiting[-1].offset == written[-1].offset + 1

    def _skip_branch(self) -> bool:
        """Whether it ended at an `\\else`."""
        depth, text = 1, ""
        while self._waiting and depth:
            text = self._waiting.pop().text
            depth += _is_condition(text) - (text == r"\fi" or (text == r"\else" and depth == 1))
        return text == r"\else"

    def _accept(self, text: str) -> bool:
        return bool(self._waiting) and self._waiting[-1].text == text and bool(self._waiting.pop())

    def _argument(self) -> list[Token]:
        if self._accept("{"):
            return self._until("}")
        return [self._waiting.pop()] if self._waiting else []

    def _optional(self) -> list[Token] | None:
        return self._until("]") if self._accept("[") else None

    def _until(self, closing: str) -> list[Token]:
        taken: list[Token] = []
        depth = 0
        while self._waiting:
            if (token := self._waiting.pop()).text == closing and not depth:
                return taken
            depth += (token.text == "{") - (token.text == "}")
            taken.append(token)
        if taken:
            raise taken[0].error("the bracket before this is never closed", f"Add the missing {closing}.")
        return taken


def _is_condition(command: str) -> bool:
    return command.startswith(r"\if") and command not in (r"\iff", r"\ifthenelse")
