"""Making a grammar smaller without changing its sentences, their weights or their tags."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from cam.language.grammar import Grammar, WordArc

_MIN_SHARED_ARCS = 3  # fewer are cheaper to repeat than to reach through an epsilon
_MAX_COMPARISONS = 200  # of one node with others that might hold its arcs

_Future = tuple[int, str | None, float, tuple[str, ...]]  # an arc without its source


def minimised(grammar: Grammar) -> Grammar:
    """Drop the nodes that no sentence passes, and merge those that have the same future.

    Nodes are compared from the last to the first, as in Revuz (1992), which finds every such pair
    in a grammar without loops.
    """
    entering, leaving = defaultdict(list), defaultdict(list)
    for arc in grammar.arcs:
        entering[arc.target].append(arc.source)
    useful = set(_breadth_first(grammar.finals, entering))
    for arc in grammar.arcs:
        if arc.target in useful:
            leaving[arc.source].append(arc)
    following = {node: [arc.target for arc in arcs] for node, arcs in leaving.items()}

    merged_into = {0: 0}
    by_future: dict[tuple, int] = {}
    for node in _postorder(following)[:-1]:
        arcs = frozenset((merged_into.get(a.target, a.target), *a[2:]) for a in leaving[node])
        merged_into[node] = by_future.setdefault((arcs, grammar.finals.get(node)), node)
    kept = dict.fromkeys(merged_into[node] for node in _breadth_first([0], following))
    number = {node: i for i, node in enumerate(kept)}
    renumbered = (
        arc._replace(source=number[node], target=number[merged_into[arc.target]])
        for node in kept
        for arc in leaving[node]
    )
    finals = {number[node]: p for node, p in grammar.finals.items() if node in number}
    return Grammar(tuple(dict.fromkeys(renumbered)), finals)


def factored(grammar: Grammar) -> Grammar:
    """Where a node has all the arcs of another, replace them with an epsilon to that other.

    Optional words make such nodes: whatever may follow them may also be said in their place.
    Each node becomes a prefix tree, so this saves both bytes and tokens.
    """
    futures: dict[int, set[_Future]] = defaultdict(set)
    holders: dict[_Future, list[int]] = defaultdict(list)
    for arc in grammar.arcs:
        futures[arc.source].add(arc[1:])
        holders[arc[1:]].append(arc.source)
    remaining = {node: set(arcs) for node, arcs in futures.items()}
    epsilons = []
    for shared in sorted(futures, key=lambda node: -len(futures[node])):
        arcs = futures[shared]
        if shared == 0 or len(arcs) < _MIN_SHARED_ARCS or any(arc[1] is None for arc in arcs):
            continue
        rarest = min((holders[arc] for arc in arcs), key=lambda nodes: (len(nodes), nodes))
        for node in rarest[:_MAX_COMPARISONS]:
            ends_alike = grammar.finals.get(shared) in (None, grammar.finals.get(node))
            if ends_alike and len(arcs) < len(futures[node]) and arcs <= remaining[node]:
                remaining[node] -= arcs
                epsilons.append(WordArc(node, shared, None))
    kept = [arc for arc in grammar.arcs if arc[1:] in remaining[arc.source]]
    return replace(grammar, arcs=(*kept, *epsilons))


def _breadth_first(starts: Collection[int], following: Mapping[int, list[int]]) -> list[int]:
    order, seen = list(starts), set(starts)
    for node in order:
        fresh = dict.fromkeys(other for other in following.get(node, ()) if other not in seen)
        seen.update(fresh)
        order += fresh
    return order


def _postorder(following: Mapping[int, list[int]]) -> list[int]:
    """The nodes that node 0 reaches, each after those that it leads to, loops aside."""
    order, seen = [], {0}
    stack = [(0, iter(following.get(0, ())))]
    while stack:
        targets = stack[-1][1]
        target = next((target for target in targets if target not in seen), None)
        if target is None:
            order.append(stack.pop()[0])
        else:
            seen.add(target)
            stack.append((target, iter(following.get(target, ()))))
    return order
