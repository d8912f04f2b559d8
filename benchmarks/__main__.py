"""The command line of the benchmarks."""

import argparse
import sys

from benchmarks import coverage, endemic, large, rc, reports, scaling, stability
from benchmarks.environment import description, missing
from benchmarks.options import Options

_PARTS = {
    "rc": rc,
    "endemic": endemic,
    "stability": stability,
    "large": large,
    "reports": reports,
    "scaling": scaling,
    "coverage": coverage,
}


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Measure symbolic-epi beside its peers, and print Markdown tables. Needs Linux or macOS.",
        epilog="Exit status: 0 measured, even if a target is missed; 2 bad arguments or a missing peer.",
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(_PARTS)} (default: all)")
    parser.add_argument(
        "-m", "--model", action="append", default=[], metavar="TEXT", help="only models with TEXT in their name"
    )
    parser.add_argument("--repeats", type=int, default=Options.repeats, metavar="N", help="default: %(default)s")
    parser.add_argument(
        "--limit", type=int, default=Options.limit, metavar="S", help="CPU seconds for a peer (default: %(default)s)"
    )
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.parts if name not in _PARTS]:
        parser.error(f"there is no part {unknown[0]!r}: choose from {', '.join(_PARTS)}")
    if arguments.repeats < 1 or arguments.limit < 1:
        parser.error("--repeats and --limit must be at least 1")
    options = Options(tuple(arguments.model), arguments.repeats, arguments.limit)
    names = [name for name in dict.fromkeys(arguments.parts or _PARTS) if _PARTS[name].models(options)]
    if not names:
        parser.error("no model of these parts matches --model")
    if problems := missing(names):
        print(*problems, sep="\n", file=sys.stderr)
        return 2
    print(description(), flush=True)
    for name in names:
        print(f"\n{_PARTS[name].run(options)}", flush=True)
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
