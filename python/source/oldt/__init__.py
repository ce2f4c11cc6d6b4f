"""An embeddable Prolog with tabling, which also infers what programs do.

>>> import oldt
>>> engine = oldt.Engine()
>>> _ = engine.load_text("graph", "reach(X, Y) :- reach(X, Z), edge(Z, Y).  reach(X, X).")
>>> engine.add_facts("edge", [("a", "b"), ("b", "a")])
>>> [answer["To"] for answer in engine.query("reach(From, To)", {"From": "a"})]
['a', 'b']
"""

from oldt._answers import Answers
from oldt._engine import Engine
from oldt._errors import (
    BusyError,
    Error,
    HaltError,
    InferenceLimitError,
    InternalError,
    InterruptError,
    LoadError,
    PrologError,
    QueryError,
    RollbackError,
    StoppedError,
    TimeLimitError,
    UsageError,
)
from oldt._native import Compound, Prepared, parse, unparse
from oldt._native import __version__ as __version__
from oldt._proofs import Explanation, Proof
from oldt._results import Answer, Diagnostic, Finding, Frame, Inference, Location, Report, Undefined
from oldt._transactions import Transaction
from oldt._values import String, TaggedDict, Variable

__all__ = [
    "Answer",
    "Answers",
    "BusyError",
    "Compound",
    "Diagnostic",
    "Engine",
    "Error",
    "Explanation",
    "Finding",
    "Frame",
    "HaltError",
    "Inference",
    "InferenceLimitError",
    "InternalError",
    "InterruptError",
    "LoadError",
    "Location",
    "Prepared",
    "PrologError",
    "Proof",
    "QueryError",
    "Report",
    "RollbackError",
    "StoppedError",
    "String",
    "TaggedDict",
    "TimeLimitError",
    "Transaction",
    "Undefined",
    "UsageError",
    "Variable",
    "parse",
    "unparse",
]

# Tracebacks, `help` and pickles name each class by where users find it.
for _name in __all__:
    globals()[_name].__module__ = __name__
del _name
