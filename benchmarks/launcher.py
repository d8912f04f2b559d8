"""`launcher.py LIMIT COMMAND...` runs a command for at most LIMIT CPU seconds, and prints what it used as JSON.

A child's peak memory starts from its parent's, so the parent has to be a process as small as this one.
"""

import json
import resource
import subprocess
import sys
import time

_WALL_FACTOR = 10  # only for a command that waits without computing


def main(limit: int, command: list[str]) -> None:
    def restrict() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))

    start = time.perf_counter()
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, preexec_fn=restrict, timeout=_WALL_FACTOR * limit
        )
        status, output, errors = done.returncode, done.stdout, done.stderr
    except subprocess.TimeoutExpired:
        status, output, errors = None, b"", b""
    wall, usage = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = usage.ru_utime + usage.ru_stime
    facts = {
        "status": status,
        "timed_out": status is None or (status < 0 and cpu > 0.9 * limit),
        "cpu": cpu,
        "wall": wall,
        "megabytes": usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
        "output": output.decode(errors="replace"),
        "errors": errors.decode(errors="replace"),
    }
    json.dump(facts, sys.stdout)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
