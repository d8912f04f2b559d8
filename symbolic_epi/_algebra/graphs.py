"""Reachability and strongly connected components, with results that do not depend on hashing."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def reach(edges: Mapping[Node, Iterable[Node]], starts: Iterable[Node]) -> set[Node]:
    seen = set(starts)
    todo = list(seen)
    while todo:
        fresh = set(edges.get(todo.pop(), ())) - seen
        seen |= fresh
        todo += fresh
    return seen


def reverse(edges: Mapping[Node, Iterable[Node]]) -> dict[Node, list[Node]]:
    back: dict[Node, list[Node]] = {node: [] for node in edges}
    for node, targets in edges.items():
        for target in targets:
            back.setdefault(target, []).append(node)
    return back


def components(edges: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """Strongly connected components, each after all that it points to. Edges to other nodes are ignored."""
    position = {node: i for i, node in enumerate(edges)}
    targets = {node: sorted((t for t in edges[node] if t in position), key=position.__getitem__) for node in edges}
    number: dict[Node, int] = {}
    low: dict[Node, int] = {}
    stack: list[Node] = []
    found: list[list[Node]] = []
    for start in edges:
        path = [] if start in number else [(start, iter(targets[start]))]
        while path:
            node, rest = path[-1]
            if node not in number:
                number[node] = low[node] = len(number)
                stack.append(node)
            for target in rest:
                if target not in number:
                    path.append((target, iter(targets[target])))
                    break
                low[node] = min(low[node], low[target])
            else:
                path.pop()
                if path:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
                if low[node] == number[node]:
                    cut = stack.index(node)
                    found.append(sorted(stack[cut:], key=position.__getitem__))
                    low.update(dict.fromkeys(stack[cut:], len(position)))
                    del stack[cut:]
    return found
