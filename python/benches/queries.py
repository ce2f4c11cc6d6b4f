"""What a query costs from Python, beside janus-swi and pyswip where they are installed.

Each system runs in a process of its own, since two bindings cannot share one SWI-Prolog.
"""

import importlib.util
import json
import subprocess
import sys
import time
from collections.abc import Callable

USERS = 10_000
ROLES = 10
BATCHES = 5
BATCH_SECONDS = 0.1

RULE = "may(User, Action) :- role(User, Role), grants(Role, Action)"

CHECK = "a prepared query, yes or no"
LOOKUP = "a prepared query, one value read"
TEXT = "a query from text, one value read"
ANSWERS = "a lazy query with 100 answers"
CALLBACKS = "100 calls of a Python function"

# Each function is given a user, and tells whether it has got the right result.
Workloads = dict[str, Callable[[int], bool]]


def oldt_workloads() -> Workloads:
    import oldt

    engine = oldt.Engine()
    engine.load_text("rules", f"{RULE}.")
    engine.add_facts("role", ((user, user % ROLES) for user in range(USERS)))
    engine.add_facts("grants", ((role, "read") for role in range(ROLES)))
    engine.define("small/1", lambda number: number <= 100)
    check = engine.prepare("may(U, A)", ["U", "A"])
    lookup = engine.prepare("role(U, R)", ["U"])
    return {
        CHECK: lambda user: engine.run(check, (user, "read")),
        LOOKUP: lambda user: engine.query_once(lookup, (user,)) == {"R": user % ROLES},
        TEXT: lambda user: engine.query_once("role(U, R)", {"U": user}) == {"R": user % ROLES},
        ANSWERS: lambda _: sum(answer["N"] for answer in engine.query("between(1, 100, N)")) == 5050,
        CALLBACKS: lambda _: engine.run("forall(between(1, 100, N), small(N))"),
    }


def swi_prolog_setup() -> list[str]:
    return [
        f"assertz(({RULE}))",
        f"forall((between(1, {USERS}, N), U is N - 1, R is U mod {ROLES}), assertz(role(U, R)))",
        f"forall((between(1, {ROLES}, N), R is N - 1), assertz(grants(R, read)))",
    ]


def janus_swi_workloads() -> Workloads:
    import janus_swi as janus

    for goal in swi_prolog_setup():
        janus.query_once("term_string(_Goal, Text), call(_Goal)", {"Text": goal})
    return {
        CHECK: lambda user: janus.cmd("user", "may", user, "read"),
        LOOKUP: lambda user: janus.apply_once("user", "role", user) == user % ROLES,
        TEXT: lambda user: janus.query_once("role(U, R)", {"U": user})["R"] == user % ROLES,
        ANSWERS: lambda _: sum(answer["N"] for answer in janus.query("between(1, 100, N)")) == 5050,
    }


def pyswip_workloads() -> Workloads:
    """It has no prepared queries, so those are text too."""
    import pyswip

    query = pyswip.Prolog.query
    for goal in swi_prolog_setup():
        list(query(goal))
    pyswip.registerForeign(lambda number: number <= 100, name="small", arity=1)

    def lookup(user: int) -> bool:
        return list(query(f"role({user}, R)")) == [{"R": user % ROLES}]

    return {
        CHECK: lambda user: bool(list(query(f"may({user}, read)"))),
        LOOKUP: lookup,
        TEXT: lookup,
        ANSWERS: lambda _: sum(answer["N"] for answer in query("between(1, 100, N)")) == 5050,
        CALLBACKS: lambda _: bool(list(query("forall(between(1, 100, N), small(N))"))),
    }


SYSTEMS = {"oldt": oldt_workloads, "janus_swi": janus_swi_workloads, "pyswip": pyswip_workloads}


def microseconds(work: Callable[[int], bool]) -> float:
    """The mean CPU time of `work` in the best of several batches."""
    means = []
    for _ in range(BATCHES):
        start = time.process_time()
        count = 0
        while (elapsed := time.process_time() - start) < BATCH_SECONDS:
            first = count % USERS
            if not all(map(work, range(first, first + 50))):
                raise RuntimeError("a query has given a wrong result")
            count += 50
        means.append(elapsed * 1e6 / count)
    return min(means)


def measure(system: str) -> dict[str, float]:
    output = subprocess.run([sys.executable, __file__, system], stdout=subprocess.PIPE, check=True).stdout
    return dict(json.loads(output))


def main() -> None:
    own = measure("oldt")
    peers = {system: measure(system) for system in SYSTEMS if system != "oldt" and importlib.util.find_spec(system)}
    print("| from Python | µs |" + "".join(f" {peer}, µs | ratio |" for peer in peers))
    print("|---|--:|" + "--:|--:|" * len(peers))
    for name, cost in own.items():
        cells = [
            f" {peer[name]:.1f} | {cost / peer[name]:.3f} |" if name in peer else " | |" for peer in peers.values()
        ]
        print(f"| {name} | {cost:.1f} |" + "".join(cells))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps({name: microseconds(work) for name, work in SYSTEMS[sys.argv[1]]().items()}))
    else:
        main()
