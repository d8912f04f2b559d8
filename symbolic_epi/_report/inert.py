"""Users' text, made to stay text on a terminal and in the log of a CI job."""

import re

# Controls, line separators, marks that reorder text, and what XML cannot hold.
_ACTIVE = r"\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff"
_CONTROL = re.compile(f"[{_ACTIVE}]")
# A runner obeys a line that starts with ::, and ##[ or ##vso[ anywhere.
_COMMAND = re.compile(r":(?=:)|#(?=#\w{0,3}\[)")
_IN_JSON = re.compile(rf"[{_ACTIVE}]|#(?=#\w{{0,3}}\[)")


def without_controls(text: str) -> str:
    return _CONTROL.sub("?", text)


def inert(text: str) -> str:
    return _COMMAND.sub(r"\g<0> ", without_controls(text))


def inert_json(document: str) -> str:
    """The same data. No line of JSON starts with a colon."""
    return _IN_JSON.sub(lambda found: f"\\u{ord(found[0]):04x}", document)
