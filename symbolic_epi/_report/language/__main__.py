"""For translators: start a language's file, or bring it up to date."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace

from symbolic_epi._errors import InputError
from symbolic_epi._report.language import ENGLISH, catalogue
from symbolic_epi._report.language.extraction import messages
from symbolic_epi._report.language.messages import fault

_STALE = "no longer used: move this translation to the message that replaced it, and delete it"


def update(code: str) -> list[str]:
    """Rewrite the file, and say what remains to be done. No translation is dropped."""
    if code == ENGLISH.code or not catalogue.CODE.fullmatch(code):
        raise InputError(f"{code!r} is not the code of a language to translate into", "Use one such as id or pt-BR.")
    path, wanted = catalogue.path_of(code), messages()
    old = catalogue.read(path) if path.exists() else catalogue.Catalogue()
    current = {english: old.translations.get(english, "") for english in wanted}
    stale = {english: text for english, text in old.translations.items() if text and english not in wanted}
    text = catalogue.written(replace(old, translations=current | stale), wanted | dict.fromkeys(stale, _STALE))
    (draft := path.with_suffix(".new")).write_text(text, encoding="utf-8", newline="\n")
    draft.replace(path)
    problems = [f"{english!r}: {why}" for english, text in current.items() if text and (why := fault(english, text))]
    if missing := sum(not text for text in current.values()):
        problems.append(f"not yet translated: {missing} of {len(current)} messages")
    return problems + [f"no longer used: {len(stale)}, at the end of the file"] * bool(stale)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m symbolic_epi._report.language", description=__doc__)
    parser.add_argument("code", help="such as id")
    code = parser.parse_args(arguments).code
    try:
        problems = update(code)
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    print(catalogue.path_of(code), *(problems or ["complete"]), sep="\n  ")
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(main())
