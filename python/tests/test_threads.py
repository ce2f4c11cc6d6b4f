"""Threads, interrupts and signals."""

import signal
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import run_script, values

import oldt

ENDLESS = "catch((repeat, fail), _, true)"

needs_timers = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="there are no timer signals")


def started(engine: oldt.Engine) -> threading.Event:
    """An event that the predicate `start/0` sets."""
    event = threading.Event()
    engine.define("start is det", event.set)
    return event


@pytest.mark.parametrize("is_shared", [True, False])
def test_threads_get_all_answers(graph: oldt.Engine, is_shared: bool) -> None:
    graph.define("same", lambda term: term)

    def work(start: str) -> bool:
        engine = graph if is_shared else graph.copy()
        outer = engine.query("reach(S, Y), same(Y, X)", S=start)
        return [len(values(engine, "reach(S, X)", S=answer["X"])) for answer in outer] == [3, 3, 3]

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(work, "abc" * 20))


def test_python_runs_during_a_query_and_can_interrupt_it(engine: oldt.Engine) -> None:
    event = started(engine)
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(engine.run, f"start, {ENDLESS}")
        event.wait()
        engine.interrupt()
        with pytest.raises(oldt.InterruptError):
            future.result()
    assert engine.run("true")


def test_an_interrupt_between_two_answers_is_not_lost(engine: oldt.Engine) -> None:
    answers = engine.query("repeat")
    next(answers)
    engine.interrupt()
    assert engine.run("true")
    with pytest.raises(oldt.InterruptError):
        next(answers)


def test_a_loop_may_wait_for_a_thread_that_queries(engine: oldt.Engine) -> None:
    with ThreadPoolExecutor(1) as pool:
        outer = engine.query("member(N, [1, 2, 3])")
        lists = [pool.submit(values, engine, "between(1, N, X)", **answer).result() for answer in outer]
    assert lists == [[1], [1, 2], [1, 2, 3]]


def test_a_query_may_move_between_threads(engine: oldt.Engine) -> None:
    answers = engine.query("member(X, [1, 2, 3])")
    with ThreadPoolExecutor(1) as pool:
        assert [next(answers), pool.submit(next, answers).result(), next(answers)] == [{"X": 1}, {"X": 2}, {"X": 3}]


def test_a_query_that_another_thread_leaves_open_is_an_error_that_loses_nothing() -> None:
    engine = oldt.Engine(busy_timeout=0.05)
    mine = engine.query("member(X, [1, 2])")
    theirs = engine.query("member(X, [a, b])")
    next(mine)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(next, theirs).result()
        with pytest.raises(oldt.BusyError, match="another thread"):
            next(mine)
    assert [*theirs, *mine] == [{"X": "b"}, {"X": 2}]


def test_a_predicate_that_waits_for_its_own_engine_does_not_deadlock() -> None:
    engine = oldt.Engine(busy_timeout=0.05)
    with ThreadPoolExecutor(1) as pool:
        engine.define("ask/0", lambda: pool.submit(engine.run, "true").result())
        with pytest.raises(oldt.BusyError, match="another thread"):
            engine.run("ask")


@needs_timers
@pytest.mark.parametrize(
    "work",
    [
        lambda engine: engine.run(f"start, {ENDLESS}"),
        lambda engine: list(engine.query(f"start, {ENDLESS}")),
        lambda engine: engine.load_text("text", f":- start, {ENDLESS}."),
        lambda engine: engine.load_text("text", f":- start, {ENDLESS}.", atomic=True),
        lambda engine: engine.run("start, sleep(1000)"),
    ],
)
def test_ctrl_c_ends_any_work(engine: oldt.Engine, work: Callable[[oldt.Engine], object]) -> None:
    engine.define("start is det", lambda: signal.setitimer(signal.ITIMER_REAL, 0.02))
    usual = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            work(engine)
    finally:
        signal.signal(signal.SIGALRM, usual)
    assert engine.run("true")


@needs_timers
def test_ctrl_c_ends_a_wait_for_another_thread(engine: oldt.Engine) -> None:
    event = started(engine)
    usual = signal.signal(signal.SIGALRM, signal.default_int_handler)

    def wait() -> None:
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        engine.run("true")

    with ThreadPoolExecutor(1) as pool:
        pool.submit(engine.run, f"start, {ENDLESS}")
        event.wait()
        try:
            with pytest.raises(KeyboardInterrupt):
                wait()
        finally:
            signal.signal(signal.SIGALRM, usual)
            engine.interrupt()


@needs_timers
def test_a_handler_that_does_not_raise_lets_the_query_go_on(engine: oldt.Engine) -> None:
    handled = []
    engine.define("start is det", lambda: signal.setitimer(signal.ITIMER_REAL, 0.02))
    usual = signal.signal(signal.SIGALRM, lambda number, frame: handled.append(number))
    try:
        assert engine.run("start, sleep(0.3)")
    finally:
        signal.signal(signal.SIGALRM, usual)
    assert handled == [signal.SIGALRM]


def test_python_exits_cleanly_with_queries_open_and_running() -> None:
    outcome = run_script("""
        import threading, oldt

        engine = oldt.Engine()
        engine.define("count", lambda: (n for n in range(9)), many=True)
        started = threading.Event()
        engine.define("start is det", started.set)
        threading.Thread(target=engine.copy().run, args=["repeat, start, count(_), fail"], daemon=True).start()
        started.wait()

        answers = engine.query("call_cleanup(count(X), count(_))")
        print(next(answers))
    """)
    assert (outcome.returncode, outcome.stdout, outcome.stderr) == (0, "Answer({'X': 0})\n", "")
