"""The hardware, and the programs that a run needs."""

import os
import platform
import shutil
import subprocess
import sysconfig
from collections.abc import Collection
from importlib import metadata, util
from pathlib import Path


def our_command() -> str | None:
    """This interpreter's own script, so that every part measures the same installation."""
    return shutil.which("symbolic-epi", path=sysconfig.get_path("scripts")) or shutil.which("symbolic-epi")


def missing(parts: Collection[str]) -> list[str]:
    problems = []
    if "rc" in parts and util.find_spec("pyr0compute") is None:
        problems.append("error: the part rc needs pyR0compute. Run: pip install -r benchmarks/requirements.txt")
    if "endemic" in parts and shutil.which("maxima") is None:
        problems.append("error: the part endemic needs maxima on the PATH. On Debian, run: apt-get install maxima")
    if {"large", "reports", "scaling"}.intersection(parts) and our_command() is None:
        problems.append("error: large, reports and scaling need the symbolic-epi command. Run: pip install -e .")
    if "scaling" in parts and util.find_spec("libsbml") is None:
        problems.append('error: the part scaling needs python-libsbml. Run: pip install -e ".[sbml]"')
    return [*problems, "Or name only the other parts; --help lists them."] if problems else []


def description() -> str:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    versions = [f"Python {platform.python_version()}"]
    for package in ("symbolic-epi", "python-flint", "SymPy", "pyR0compute"):
        versions += [f"{package} {found.version}" for found in metadata.distributions(name=package)][:1]
    if shutil.which("maxima"):
        versions.append(subprocess.check_output(["maxima", "--version"], text=True, timeout=60).strip())
    hardware = f"{_processor()}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()} {platform.machine()}"
    return f"{hardware}; load average {os.getloadavg()[0]:.1f} at the start. {', '.join(versions)}."


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or "Unknown processor")
