"""Rendering a template as Markdown or LaTeX. templates/formats/latex.jinja lists what a template can use."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path

from jinja2 import ChoiceLoader, Environment, FileSystemLoader, PrefixLoader, StrictUndefined, pass_context
from jinja2.bccache import Bucket, BytecodeCache

from symbolic_epi._report.language import ENGLISH, Language
from symbolic_epi._report.language.catalogue import template_folder as template_folder
from symbolic_epi._report.language.speaking import Speaker
from symbolic_epi._report.typeset.kit import Kit
from symbolic_epi._report.typeset.literals import JoiningGenerator, RawLiterals
from symbolic_epi._report.typeset.markup import MACROS, Format, Markup, tidy
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._report.typeset.sandbox import OwnTemplates, Sandbox, faults_told
from symbolic_epi._syntax.tree import Add, Expr, Mul, Neg, Sym

# Marks a place to fill in later. A user's text cannot hold it, as it loses its control characters.
PLACEHOLDER = "\0"


class Typesetter:
    """One document's templates, which share their numbering. `own` is a folder of templates that come first."""

    def __init__(
        self, format: Format, notation: Notation, language: Language = ENGLISH, own: Path | None = None
    ) -> None:
        self._format = format
        self._guard: Callable[[], AbstractContextManager[None]] = partial(faults_told, own) if own else nullcontext
        with self._guard():
            self._environment = _environment(format, notation, language, own)
        self.globals = self._environment.globals

    def render(self, template: str, context: Mapping[str, object]) -> str:
        """Render the template with this name, such as "report.jinja"."""
        with self._guard():
            rendered = self._environment.get_template(template).render(context)
        return tidy(rendered.replace(PLACEHOLDER, ""), self._format)


def render(
    template: str, format: Format, notation: Notation, context: Mapping[str, object], language: Language = ENGLISH
) -> str:
    return Typesetter(format, notation, language).render(template, context)


def render_source(source: str, format: Format, notation: Notation, context: Mapping[str, object]) -> str:
    """Render a template that is given as text."""
    return tidy(_environment(format, notation, ENGLISH).from_string(source).render(context), format)


def _finished(parts: Iterable[str]) -> Markup:
    return Markup("".join(parts))


def _as_factor(formula: Expr) -> Expr:
    """With brackets if it is a sum, to stand in a product."""
    return Mul((formula,)) if isinstance(formula, Add | Neg) else formula


class _Environment(Environment):
    """Jinja's own escaping is for HTML. Here, whatever a macro or a block has put together is finished output."""

    code_generator_class = JoiningGenerator
    concat = staticmethod(_finished)


class _Sandboxed(_Environment, Sandbox):
    pass


class _Compiled(BytecodeCache):
    """Each rendering has an environment of its own, but the templates need compiling only once."""

    def __init__(self) -> None:
        self._code: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        if bucket.key in self._code:
            bucket.bytecode_from_string(self._code[bucket.key])

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key] = bucket.bytecode_to_string()


_COMPILED = _Compiled()


def _environment(format: Format, notation: Notation, language: Language, own: Path | None = None) -> Environment:
    kit, built_in = Kit(format, notation), FileSystemLoader(template_folder())
    environment = (_Sandboxed if own else _Environment)(
        loader=ChoiceLoader([OwnTemplates(own), built_in, PrefixLoader({"builtin": built_in})]) if own else built_in,
        bytecode_cache=None if own else _COMPILED,  # the sandbox's checks are compiled in
        undefined=StrictUndefined,
        # With the context, so that no constant is escaped at compile time: the formats share the compiled code.
        finalize=pass_context(lambda _, value: kit.show(value)),
        extensions=[RawLiterals],
        trim_blocks=True,
        # Folding constants would turn finished output back into plain text.
        optimized=False,
    )
    environment.filters.update(join=kit.join, add=kit.add, safe=Markup, symbol=Sym, factor=_as_factor)
    environment.globals.update(kit=kit, tex=kit.tex, sym=Sym)
    Speaker(language, kit).install(environment)
    environment.globals["doc"] = environment.get_template(MACROS[format]).module
    return environment
