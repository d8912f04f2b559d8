"""The messages in the Python source. Babel's own extractor finds no pattern that is passed through a variable."""

import ast
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

# No sentence from these reaches a report.
_SILENT = ("_certificate/", "_report/language/")


def _called(call: ast.Call) -> str:
    return call.func.id if isinstance(call.func, ast.Name) else getattr(call.func, "attr", "")


class Patterns:
    """The patterns of reasons. Each must be made of literals, directly or through variables and parameters."""

    def __init__(self, package: Path) -> None:
        # Each call, with its file and the definitions that it stands in, outermost first.
        self._calls: list[tuple[ast.Call, str, list[ast.AST]]] = []
        self._bases: dict[str, list[str]] = defaultdict(list)
        self._with_init: set[str] = set()
        for path in sorted(package.rglob("*.py")):
            if not (file := path.relative_to(package).as_posix()).startswith(_SILENT):
                tree = ast.parse(path.read_text(encoding="utf-8"))
                self._visit(tree, file, [tree])

    def _visit(self, node: ast.AST, file: str, scopes: list[ast.AST]) -> None:
        for child in ast.iter_child_nodes(node):
            if isinstance(child, ast.Call):
                self._calls.append((child, file, scopes))
            elif isinstance(child, ast.ClassDef):
                self._bases[child.name] += [base.id for base in child.bases if isinstance(base, ast.Name)]
            elif isinstance(child, ast.FunctionDef) and child.name == "__init__":
                self._with_init.add(getattr(node, "name", ""))
            self._visit(child, file, [*scopes, child] if isinstance(child, ast.FunctionDef | ast.ClassDef) else scopes)

    def _is_failure(self, name: str) -> bool:
        return any(base == "NoResult" or self._is_failure(base) for base in self._bases.get(name, ()))

    def __iter__(self) -> Iterator[tuple[str, str, list[str]]]:
        """Each pattern, with the file that has it and the source of its fillers."""
        for call, file, scopes in self._calls:
            name = _called(call)
            if name == "__init__":
                is_message = self._is_failure(getattr(scopes[-2], "name", ""))
            elif name == "say":  # the terminal has a `say` of its own
                is_message = ast.unparse(call.func).endswith("language.say") or file.startswith("_report/typeset/")
            else:
                is_message = name in ("Reason", "sentence") or (self._is_failure(name) and name not in self._with_init)
            if is_message and call.args:
                for text, place in self._texts(call.args[0], file, scopes):
                    yield text, place, [ast.unparse(argument) for argument in call.args[1:]]

    def _texts(self, node: ast.expr, file: str, scopes: list[ast.AST]) -> list[tuple[str, str]]:
        """Every string that the expression can be, with the file that has it."""
        match node:
            case ast.Constant(str() as text):
                return [(text, file)]
            case ast.IfExp(_, one, other):
                return self._texts(one, file, scopes) + self._texts(other, file, scopes)
            case ast.Subscript(ast.Tuple(options)):
                return [found for option in options for found in self._texts(option, file, scopes)]
            case ast.BinOp(left, ast.Add(), right):
                starts, ends = self._texts(left, file, scopes), self._texts(right, file, scopes)
                return [(start + end, file) for start, _ in starts for end, _ in ends]
            case ast.Name(name):
                for depth in reversed(range(len(scopes))):
                    if (found := self._bound(name, file, scopes[: depth + 1])) is not None:
                        return found
        raise ValueError(f"{file}:{node.lineno}: a translator cannot know {ast.unparse(node)}: make it a filler")

    def _bound(self, name: str, file: str, scopes: list[ast.AST]) -> list[tuple[str, str]] | None:
        """The strings that the innermost of these scopes gives this name."""
        scope = scopes[-1]
        statements = ast.walk(scope) if isinstance(scope, ast.FunctionDef) else ast.iter_child_nodes(scope)
        assigned = [s.value for s in statements if isinstance(s, ast.Assign) and ast.unparse(s.targets[0]) == name]
        if assigned:
            return [found for value in assigned for found in self._texts(value, file, scopes)]
        if not isinstance(scope, ast.FunctionDef):
            return None
        names = [argument.arg for argument in scope.args.args if argument.arg != "self"]
        if name not in names:
            return None
        position, callee = (
            names.index(name),
            getattr(scopes[-2], "name", "") if scope.name == "__init__" else scope.name,
        )
        default = dict(zip(reversed(names), reversed(scope.args.defaults), strict=False)).get(name)
        found = self._texts(default, file, scopes[:-1]) if default else []
        for call, place, around in self._calls:
            if _called(call) == callee:
                given = call.args[position : position + 1] + [key.value for key in call.keywords if key.arg == name]
                found += [text for value in given for text in self._texts(value, place, around)]
        return found
