"""Markdown for standard output, and progress for standard error."""

import sys
from collections.abc import Iterable, Sequence


def progress(part: str, name: str) -> None:
    print(f"{part}: {name}", file=sys.stderr, flush=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def section(title: str, *blocks: str) -> str:
    return "\n\n".join([f"## {title}", *blocks])


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 0.1 else f"{seconds:.2f} s"


def times(ratio: float) -> str:
    return f"{ratio:.2f}×" if ratio < 10 else f"{ratio:,.1f}×"


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
