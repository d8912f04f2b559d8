"""The index of an output folder. It is made from the manifests there, so it lists the reports of earlier runs too."""

import html
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from jinja2 import ChoiceLoader, FileSystemLoader, PrefixLoader, StrictUndefined

from symbolic_epi._build.comparing import differences
from symbolic_epi._build.manifest import DATA, Manifest, Summary, content_of, part_of, read_manifest
from symbolic_epi._errors import InputError
from symbolic_epi._report.language import Language, language_codes, language_of
from symbolic_epi._report.progress import say
from symbolic_epi._report.typeset.escape import html_text, markdown_code, markdown_text
from symbolic_epi._report.typeset.markup import Markup
from symbolic_epi._report.typeset.render import template_folder
from symbolic_epi._report.typeset.sandbox import OwnTemplates, Sandbox, faults_told
from symbolic_epi._report.writing import write_files

_MARK = b"<!-- Written by symbolic-epi report."
_NOTICE = f"{_MARK.decode()} To keep a page of your own here, remove this line. -->\n"
_MOST_ROUNDS = 5
_ORDER = ["md", "html", "pdf", "docx", "tex", DATA]


@dataclass(frozen=True)
class Link:
    name: str
    url: str
    is_outdated: bool


@dataclass(frozen=True)
class Entry:
    name: str
    summary: Summary | None = None
    links: list[Link] = field(default_factory=list)
    failure: str | None = None


def write_index(output: Path, failures: Mapping[str, str], templates: Path | None) -> None:
    """Another run may add a report meanwhile, so it looks again after writing."""
    written: dict[str, bytes] = {}
    for _ in range(_MOST_ROUNDS):
        if (pages := _pages(output, failures, templates)) == written:
            break
        ours = {name: page for name, page in pages.items() if _is_ours(output / name)}
        write_files(output, {n: p for n, p in ours.items() if differences(n, _stored(output / n), p, exactly=True)})
        written = pages
    for name in written:
        if not _is_ours(output / name):
            say(f"note: {output / name} is your own, so no index is written there")


def index_changes(output: Path, failures: Mapping[str, str], templates: Path | None) -> Iterator[str]:
    for name, page in _pages(output, failures, templates).items():
        if not os.path.lexists(path := output / name):
            yield f"{path} is missing"
        elif _is_ours(path) and (lines := differences(name, _stored(path), page)):
            yield from (f"{path} differs", *(f"  {line}" for line in lines))


def _stored(path: Path) -> bytes:
    return content_of(path) or b""


def _is_ours(path: Path) -> bool:
    return not os.path.lexists(path) or (not path.is_symlink() and _MARK in _stored(path).partition(b"\n")[0])


def _pages(output: Path, failures: Mapping[str, str], templates: Path | None) -> dict[str, bytes]:
    manifests = {folder.name: found for folder in output.glob("*/") if (found := read_manifest(folder))}
    entries = [
        _entry(output, name, manifests.get(name), failures.get(name)) for name in sorted({*manifests, *failures})
    ]
    wanted = {
        "md": bool(manifests),
        "html": any(link.name == "report.html" for entry in entries for link in entry.links),
    }
    # The commonest, so that the page does not depend on which model came last.
    codes = Counter(sorted(m.summary.language for m in manifests.values() if m.summary.language in language_codes()))
    language = language_of(max(codes, key=codes.__getitem__, default="en"))
    return {
        name: _page(kind, entries, language, templates).encode(errors="replace")
        for kind, is_wanted in wanted.items()
        if (path := output / (name := f"index.{kind}")) and (is_wanted or (path.exists() and _is_ours(path)))
    }


def _entry(output: Path, name: str, manifest: Manifest | None, failure: str | None) -> Entry:
    if manifest is None:
        return Entry(name, failure=failure)
    files = [file for file in manifest.files if file.startswith("report.") or part_of(file) == DATA]
    links = [
        Link(file, quote(os.fsencode(f"{name}/{file}")), manifest.parts[part].model != manifest.parts[DATA].model)
        for part in _ORDER
        for file in sorted(files, reverse=True)
        if part_of(file) == part and (output / name / file).is_file()
    ]
    return Entry(name, manifest.summary, links, failure)


def _page(kind: str, entries: list[Entry], language: Language, templates: Path | None) -> str:
    def escaped(value: object) -> str:
        if isinstance(value, Markup):
            return value
        return markdown_text(str(value)) if kind == "md" else html_text(str(value))

    def code(text: str) -> Markup:
        return Markup(markdown_code(text).replace("|", r"\|") if kind == "md" else f"<code>{escaped(text)}</code>")

    built_in = FileSystemLoader(template_folder())
    own = [OwnTemplates(templates)] if templates else []
    environment = Sandbox(
        loader=ChoiceLoader([*own, built_in, PrefixLoader({"builtin": built_in})]),
        undefined=StrictUndefined,
        finalize=escaped,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(code=code, safe=Markup, decimal=lambda text: text.replace(".", language.decimal_mark))
    with faults_told(templates) if templates else nullcontext():
        template = environment.get_template(f"index.{kind}.jinja")
        page = template.render(entries=entries, _=language.say, lang=language.code)
    return _NOTICE + page.strip("\n") + "\n"
