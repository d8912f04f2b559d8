"""The language of a report."""

from dataclasses import dataclass

from jinja2 import Environment

from symbolic_epi._errors import InputError


@dataclass(frozen=True)
class Language:
    code: str = "en"
    decimal_mark: str = "."
    hyphenation: tuple[str, ...] = ()

    def say(self, english: str) -> str:
        return english

    def install(self, environment: Environment) -> None:
        """Give a rendering's templates what they need to speak this language."""
        environment.globals.update(_=self.say, language=self)


ENGLISH = Language()


def language_codes() -> list[str]:
    return [ENGLISH.code]


def language_of(code: str) -> Language:
    if code != ENGLISH.code:
        raise InputError(f"there is no language {code!r}", "The languages are: en.")
    return ENGLISH
