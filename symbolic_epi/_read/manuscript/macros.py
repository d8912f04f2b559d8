"""The tokens of a whole manuscript, with its own macros and the files that it includes put in. TeX is never run."""

from pathlib import Path
from typing import NamedTuple

from symbolic_epi._errors import InputError
from symbolic_epi._read.decoding import decode
from symbolic_epi._read.fields import quoted
from symbolic_epi._read.manuscript.tokens import Origin, Token, as_written, joined, tokenize

MAX_EXPANDED_TOKENS = 500_000
MAX_INCLUDED_FILES = 100
MAX_INCLUDED_BYTES = 2_000_000
_NEW_COMMAND = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")


class _Macro(NamedTuple):
    body: list[Token]
    arguments: int = 0
    default: list[Token] | None = None


def expanded(origin: Origin, is_markdown: bool, notes: list[str]) -> list[Token]:
    return _Expander(origin, is_markdown, notes).run()


class _Expander:
    def __init__(self, origin: Origin, is_markdown: bool, notes: list[str]) -> None:
        self._waiting = list(tokenize(origin, is_markdown))[::-1]
        self._folder, self._notes = Path(origin.file).parent, notes
        self._macros: dict[str, _Macro] = {}
        self._added = self._files = self._bytes = 0

    def run(self) -> list[Token]:
        done = []
        while self._waiting and (token := self._waiting.pop()).text != r"\end{document}":
            if token.text[0] != "\\":
                done.append(token)
            elif token.text in self._macros:
                self._expand(token)
            elif not self._obey(token):
                done.append(token)
        return done

    def _obey(self, token: Token) -> bool:
        command = token.text
        if command in _NEW_COMMAND:
            self._accept("*")
            name, count, default = joined(self._argument()), joined(self._optional() or []), self._optional()
            macro = _Macro(self._argument(), int(count) if count in list("123456789") else 0, default)
            if command != r"\providecommand" or name not in self._macros:
                self._macros[name] = macro
        elif command in (r"\def", r"\gdef"):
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
        elif command == r"\DeclareMathOperator":
            self._accept("*")
            name, body = joined(self._argument()), self._argument()
            self._macros[name] = _Macro([*token.saying(r"\operatorname", "{"), *body, *token.saying("}")])
        elif command in (r"\newenvironment", r"\renewenvironment"):
            name, count, default = joined(self._argument()), joined(self._optional() or []), self._optional()
            opening = _Macro(self._argument(), int(count) if count in list("123456789") else 0, default)
            self._macros |= {rf"\begin{{{name}}}": opening, rf"\end{{{name}}}": _Macro(self._argument())}
        elif command == r"\iffalse":
            self._skip_branch()
        elif command in (r"\input", r"\include", r"\subfile"):
            self._include(token)
        else:
            return False
        return True

    def _expand(self, call: Token) -> None:
        body, count, default = self._macros[call.text]
        given = []
        if default is not None:
            given.append(default if (option := self._optional()) is None else option)
        given += [self._argument() for _ in range(count - len(given))]
        result: list[Token] = []
        for at, token in enumerate(body):
            if at and body[at - 1].text == "#" and token.text in list("123456789"[:count]):
                result[-1:] = given[int(token.text) - 1]
            else:
                result.append(call._replace(text=token.text, spaced=token.spaced or not at))
            if self._added + len(result) > MAX_EXPANDED_TOKENS:
                raise call.error(f"the macro {quoted(call.text)} expands without end", "Write out what it stands for.")
        self._added += len(result) + 1
        self._waiting += result[::-1]

    def _include(self, command: Token) -> None:
        written = self._argument()
        while written and self._is_bare_name(written, command):
            written.append(self._waiting.pop())
        name = as_written(written)
        path = self._folder / (name if name.endswith((".tex", ".tikz", ".bbl")) else f"{name}.tex")
        remedy = "Copy the file into the manuscript's folder, or remove this line."
        try:
            if not path.resolve().is_relative_to(self._folder.resolve()):
                raise command.error(f"{quoted(name)} is outside the manuscript's folder", remedy)
            if not path.is_file():
                self._notes.append(f"{command.line}: there is no file {quoted(path.name)}, so it was not read")
                return
            with path.open("rb") as stream:
                data = stream.read(MAX_INCLUDED_BYTES + 1)
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError):
            raise command.error(f"cannot read {quoted(name)}", remedy) from None
        self._files, self._bytes = self._files + 1, self._bytes + len(data)
        if self._files > MAX_INCLUDED_FILES or self._bytes > MAX_INCLUDED_BYTES:
            raise command.error("too much is included", "Check that no file includes itself.")
        tokens = tokenize(Origin(str(path), decode(data, str(path))))
        self._waiting += [token for token in tokens if token.text != r"\end{document}"][::-1]

    def _is_bare_name(self, written: list[Token], command: Token) -> bool:
        """Whether the next token goes on with a file name that has no braces."""
        is_bare = command.origin.text[written[0].offset - 1].isspace() and bool(self._waiting)
        return is_bare and not self._waiting[-1].spaced and self._waiting[-1].offset == written[-1].offset + 1

    def _skip_branch(self) -> None:
        depth = 1
        while self._waiting and depth:
            text = self._waiting.pop().text
            opens = text.startswith(r"\if") and text not in (r"\iff", r"\ifthenelse")
            depth += opens - (text == r"\fi" or (text == r"\else" and depth == 1))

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
