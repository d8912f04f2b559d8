"""The XML of an SBML file, looked over before libSBML gets it.

libSBML expands entities, recurses without limit, reads `<cn>0,5</cn>` as 0 and rounds numbers to floats.
"""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from xml.parsers import expat

from symbolic_epi._errors import InputError, Place
from symbolic_epi._read.decoding import assumed_encoding, decode
from symbolic_epi._read.fields import quoted
from symbolic_epi._syntax.parser import MAX_DIGITS

ANNOTATION_NAMESPACE = "urn:symbolic-epi:model:1"
MATHML_NAMESPACE = "http://www.w3.org/1998/Math/MathML"
EXPORT_AGAIN = "Correct it, or export the model again from the program that made it."

_MAX_DEPTH = 200
_MAX_PARTS = 5000
_MAX_ATTRIBUTES = 100
_MAX_NAMESPACES = 200  # in force at once
_PYTHON_CODECS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml\s[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,4})?")
_INTEGER = re.compile(r"[-+]?[0-9]+")
_NOT_FINITE = ("nan", "inf", "-inf")
_NUMBER_ATTRIBUTES = {
    "parameter": ("value",),
    "localParameter": ("value",),
    "compartment": ("size",),
    "species": ("initialAmount", "initialConcentration"),
    "speciesReference": ("stoichiometry",),
}


@dataclass
class _Open:
    """An element that has not ended. libSBML nests operands in pairs: `chain` is the deepest that a part gets."""

    tag: str
    in_model: bool
    parts: int = 0
    chain: int = 0


class XmlText:
    """`text` is for libSBML. `annotation` is this program's own, padded so that its lines count as the file's."""

    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        self.annotation: str | None = None
        self.warnings: list[str] = []
        self._spellings: dict[float, set[Decimal]] = {}
        self._open = [_Open("", in_model=True)]
        self._namespaces = 0
        self._content: list[str] = []
        self._number_type = ""
        self._required: set[str] = set()

        body = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), self._decoded(data))
        self.text = f'<?xml version="1.0" encoding="UTF-8"?>{body}'
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._parser.StartNamespaceDeclHandler = lambda *_: self._count_namespace(1)
        self._parser.EndNamespaceDeclHandler = lambda *_: self._count_namespace(-1)
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._content.append
        try:
            self._parser.Parse(body, True)
        except expat.ExpatError as error:
            problem = f"not valid XML: {expat.ErrorString(error.code)}"
            raise InputError(problem, EXPORT_AGAIN, Place(file, error.lineno, error.offset + 1)) from None

    def decimal(self, value: float) -> Decimal:
        """The number in the file that libSBML rounded to this float."""
        spellings = self._spellings.get(value, set())
        return next(iter(spellings)) if len(spellings) == 1 else Decimal(repr(value))

    def _decoded(self, data: bytes) -> str:
        if declared := _DECLARED_ENCODING.match(data):
            with suppress(LookupError, UnicodeError):
                encoding = codecs.lookup(declared[1].decode()).name
                if not encoding.startswith(("utf", *_PYTHON_CODECS)):
                    data = data.decode(encoding).encode()
        text = decode(data, self.file)
        self.warnings += assumed_encoding(text)
        return text

    def _error(self, problem: str, remedy: str) -> InputError:
        return InputError(problem, remedy, Place(self.file, self._parser.CurrentLineNumber))

    def _refuse_doctype(self, *_: object) -> None:
        raise self._error("a DOCTYPE and its XML entities are not read", "SBML has neither: remove the DOCTYPE.")

    def _count_namespace(self, change: int) -> None:
        self._namespaces += change
        if self._namespaces > _MAX_NAMESPACES:
            raise self._error(f"more than {_MAX_NAMESPACES} namespaces are declared here", EXPORT_AGAIN)

    def _enter(self, tag: str, attributes: int) -> None:
        parent = self._open[-1]
        parent.parts += 1
        if len(self._open) > _MAX_DEPTH:
            raise self._error(f"this element is nested more than {_MAX_DEPTH} deep", "Split up the formula.")
        if attributes > _MAX_ATTRIBUTES:
            raise self._error(f"this element has more than {_MAX_ATTRIBUTES} attributes", EXPORT_AGAIN)
        is_list = parent.in_model and parent.tag.startswith("listOf")
        if parent.parts + parent.chain > _MAX_PARTS and not is_list:
            raise self._error(f"this formula or note has more than {_MAX_PARTS:,} parts in a row", "Split it up.")
        self._open.append(_Open(tag, parent.in_model and tag not in ("annotation", "notes")))

    def _start(self, qualified: str, attributes: dict[str, str]) -> None:
        tag = qualified.rpartition(" ")[2]
        if len(self._open) == 1:
            if tag != "sbml":
                raise self._error(f"this is not SBML: its root element is {quoted(tag)}", "Export the model as SBML.")
            flags = {key: value.strip() for key, value in attributes.items() if key.endswith(" required")}
            self._required = {key.partition(" ")[0] for key, value in flags.items() if value in ("true", "1")}
        elif self._open[-1].in_model:
            self._refuse_packages([qualified, *attributes])
            for key in _NUMBER_ATTRIBUTES.get(tag, ()):
                if key in attributes:
                    self._take_number(attributes[key], _DECIMAL)
        self._enter(tag, len(attributes))
        if tag == "sep":
            self._content.append("\0")
            return
        self._content.clear()
        if tag == "cn":
            self._number_type = attributes.get("type", "real")
            if attributes.get("base", "10") != "10":
                raise self._error("this number is not in base 10", "Write it as a decimal.")
        elif qualified == f"{ANNOTATION_NAMESPACE} keys":
            self._content.append("\n" * (self._parser.CurrentLineNumber - 1))

    def _end(self, qualified: str) -> None:
        ended, parent = self._open.pop(), self._open[-1]
        if ended.tag in ("apply", "piecewise", "piece", "otherwise", "semantics", "degree", "logbase"):
            parent.chain = max(parent.chain, ended.chain + ended.parts - 1)
        if ended.tag == "cn" and ended.in_model:
            first, *rest = "".join(self._content).split("\0")
            if len(rest) != (self._number_type in ("rational", "e-notation")):
                raise self._error("this number does not have the parts that its type needs", EXPORT_AGAIN)
            self._take_number(first, _INTEGER if self._number_type in ("integer", "rational") else _DECIMAL)
            for part in rest:
                self._take_number(part, _INTEGER)
        elif qualified == f"{ANNOTATION_NAMESPACE} keys":
            self.annotation = "".join(self._content)

    def _refuse_packages(self, qualified_names: list[str]) -> None:
        """Only where one is used: some programs declare every package that they know."""
        for namespace in self._required.intersection(name.partition(" ")[0] for name in qualified_names):
            package = re.sub(r".*/(\w+)/version\d+$", r"\1", namespace[-100:])
            raise self._error(
                f"this model needs the SBML package {quoted(package)}, which is not read",
                "Export it as core SBML, with any submodels flattened.",
            )

    def _take_number(self, written: str, form: re.Pattern[str]) -> None:
        written = written.strip()
        if written.lower() in _NOT_FINITE:
            return
        if len(written) > MAX_DIGITS:
            raise self._error(f"this number has more than {MAX_DIGITS} digits", "Round it.")
        if re.fullmatch(r"[-+]?[0-9]+,[0-9]+([eE].*)?", written):
            problem = f"{quoted(written)} has a decimal comma or a separator of thousands"
            raise self._error(problem, "SBML takes a decimal point (0.5), and no separator.")
        if not form.fullmatch(written):
            wanted = "a whole number" if form is _INTEGER else "a number"
            raise self._error(f"{quoted(written)} is not {wanted}", "Write plain digits, with - for a minus sign.")
        if Decimal(written) and not 1e-307 < abs(float(written)) < 1e308:
            raise self._error(f"{quoted(written)} is beyond the range of SBML's numbers", "Change the units.")
        self._spellings.setdefault(float(written), set()).add(Decimal(written))
