from collections.abc import Iterator

import pytest

import oldt

GRAPH = """
reach(X, Y) :- reach(X, Z), edge(Z, Y).
reach(X, X).
"""


@pytest.fixture
def engine() -> Iterator[oldt.Engine]:
    with oldt.Engine() as engine:
        yield engine


@pytest.fixture
def graph(engine: oldt.Engine) -> oldt.Engine:
    """Left recursion over the cycle a, b, c."""
    engine.load_text("graph", GRAPH)
    engine.add_facts("edge", [("a", "b"), ("b", "c"), ("c", "a")])
    return engine
