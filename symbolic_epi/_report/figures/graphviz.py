"""Graphviz's layered layout, through pygraphviz where that is installed and otherwise through the program `dot`."""

import json
import shutil
import subprocess

import numpy as np

from symbolic_epi._numeric.vector_field import Array
from symbolic_epi._syntax.reasons import Code, Undecided

_SECONDS = 20  # the largest diagram takes a small part of one


def centres(graph: str) -> dict[str, Array]:
    """Of each node, in points. The graph is written in the DOT language."""
    try:
        from pygraphviz import AGraph
    except ImportError:
        return _from_program(graph)
    laid = AGraph(string=graph)
    laid.layout("dot")
    found = {str(node): _point(node.attr["pos"]) for node in laid.nodes()}
    laid.close()
    return found


def _from_program(graph: str) -> dict[str, Array]:
    if not (program := shutil.which("dot")):
        raise _no_graphviz()
    try:
        done = subprocess.run(
            [program, "-Tjson0"], input=graph.encode(), capture_output=True, timeout=_SECONDS, check=True
        )
        return {node["name"]: _point(node["pos"]) for node in json.loads(done.stdout)["objects"]}
    except (OSError, subprocess.SubprocessError, KeyError, TypeError, ValueError):
        raise _no_graphviz() from None


def _point(written: str) -> Array:
    return np.array(written.split(","), float)


def _no_graphviz() -> Undecided:
    return Undecided(
        "no working Graphviz was found: install it so that {} is on the PATH, and write the report again with {}",
        Code("dot"),
        Code("--force"),
    )
