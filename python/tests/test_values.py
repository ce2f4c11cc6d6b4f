"""Values in both directions."""

import collections
import copy
import decimal
import enum
import math
import pathlib
import pickle
import types
from fractions import Fraction
from typing import Any

import pytest
from support import value

import oldt
from oldt import Compound, String, TaggedDict, Variable

DEEP = 100_000

SAME_BOTH_WAYS = [
    (0, "0"),
    (-7, "-7"),
    (2**100, "1267650600228229401496703205376"),
    (0.5, "0.5"),
    (-0.0, "-0.0"),
    (Fraction(-1, 3), "-1r3"),
    (True, "true"),
    (False, "false"),
    (None, "null"),
    ("", "''"),
    ("Ann", "'Ann'"),
    ("é😀\0", "'é😀\\0\\'"),
    (String("true"), '"true"'),
    ([], "[]"),
    ([1, ["a", []]], "[1, [a, []]]"),
    ({}, "_{}"),
    ({1: None, "null": [{"b": 2}], "true": True}, "_{1: null, null: [_{b: 2}], true: true}"),
    (TaggedDict("point", {"x": 1}), "point{x: 1}"),
    (Compound("f", ()), "f()"),
    (Compound("true", ([1], {"a": 2})), "true([1], _{a: 2})"),
    (Compound(".", (1, "tail")), "[1|tail]"),
]


@pytest.mark.parametrize(("python", "prolog"), SAME_BOTH_WAYS)
def test_a_value_is_its_term(engine: oldt.Engine, python: object, prolog: str) -> None:
    assert engine.run(f"V =@= {prolog}", V=python)
    for back in (value(engine, f"X = {prolog}"), value(engine, "X = V", V=python), oldt.parse(oldt.unparse(python))):
        assert repr(back) == repr(python)
        assert back == python
    assert repr(pickle.loads(pickle.dumps(python))) == repr(copy.deepcopy(python)) == repr(python)
    assert eval(repr(python), {**vars(oldt), "Fraction": Fraction}) == python


class Colour(enum.IntEnum):
    RED = 1


@pytest.mark.parametrize(
    ("python", "back"),
    [
        ((1, (2,)), [1, [2]]),
        ({"b", 3, "a"}, [3, "a", "b"]),
        ({"b": 1, "a": 2}.keys(), ["a", "b"]),
        (range(3), [0, 1, 2]),
        (collections.deque("ab"), ["a", "b"]),
        (collections.UserString("ab"), "ab"),
        (types.MappingProxyType({"a": 1}), {"a": 1}),
        (pathlib.PurePosixPath("a/b"), "a/b"),
        (Colour.RED, 1),
        (Fraction(4, 2), 2),
        ("true", True),
        ("[]", []),
    ],
)
def test_other_types_become_the_nearest_term(engine: oldt.Engine, python: object, back: object) -> None:
    assert repr(value(engine, "X = V", V=python)) == repr(back)


def test_integers_at_each_boundary(engine: oldt.Engine) -> None:
    for bits in [*range(56, 72), 127, 128, 129, 135, 136, 191, 192, 193, 255, 256]:
        for sign in (1, -1):
            for offset in (-1, 0, 1):
                number = sign * 2**bits + offset
                assert value(engine, f"X is {sign} * 2 ** {bits} + {offset}, X == N", N=number) == number


def test_huge_numbers_do_not_pass_through_decimal_text(engine: oldt.Engine) -> None:
    huge = 7**20_000
    assert value(engine, "X is -N", N=huge) == -huge
    assert value(engine, "X is N rdiv 3", N=Fraction(1, huge)) == Fraction(1, 3 * huge)
    assert repr(Compound("f", (huge,))) == f"Compound('f', ({huge:#x},))"


def test_floats_that_are_not_finite(engine: oldt.Engine) -> None:
    assert math.isnan(value(engine, "X = V", V=math.nan))
    assert value(engine, "X is -V", V=math.inf) == -math.inf
    assert len({Compound("f", (math.nan,)), Compound("f", (float("nan"),))}) == 1


@pytest.mark.parametrize(
    ("python", "error", "message"),
    [
        (b"ab", TypeError, "decode it"),
        ([object()], TypeError, "cannot convert object"),
        (decimal.Decimal(1), TypeError, "cannot convert Decimal"),
        (1j, TypeError, "cannot convert complex"),
        (iter([]), TypeError, "cannot convert list_iterator"),
        ({1.5: 1}, TypeError, "key of a dict"),
        ({True: 1}, TypeError, "key of a dict"),
        ({2**70: 1}, ValueError, "61 bits"),
        (["\ud800"], UnicodeEncodeError, "surrogates"),
    ],
)
def test_what_has_no_term_is_refused(engine: oldt.Engine, python: object, error: type[Exception], message: str) -> None:
    with pytest.raises(error, match=message):
        engine.run("_ = V", V=python)


def test_a_value_that_contains_itself_is_refused(engine: oldt.Engine) -> None:
    containers: list[Any] = [[], collections.deque()]
    for container in containers:
        container.append({"again": (container,)})
        with pytest.raises(ValueError, match="contains itself"):
            engine.run("_ = V", V=container)


def test_a_cyclic_term_closes_at_a_variable(engine: oldt.Engine) -> None:
    assert value(engine, "X = f(X)") == Compound("f", (Variable("X"),))
    assert value(engine, "X = [1|X]") == Compound(".", (1, Variable("X")))


def test_variables(engine: oldt.Engine) -> None:
    first, second, other = value(engine, "X = [Y, Y, _]")
    assert first == second != other == Variable()
    assert value(engine, "V = [1, X]", V=[Variable("A"), Variable("A")]) == 1
    assert engine.run("V = [1, 2]", V=[Variable(), Variable()])


def test_a_dict_that_python_cannot_hold_stays_a_compound(engine: oldt.Engine) -> None:
    for arguments in ("_, a, 1, a, 2", "_, [1], 1", "f(x), a, 1", "_, a"):
        assert value(engine, f"X =.. ['$dict', {arguments}]").name == "$dict"


def test_compounds_match_compare_and_hash() -> None:
    match oldt.parse("line(point(1, 2), [a, T])"):
        case Compound("line", (Compound("point", (x, y)), ["a", Variable(name)])):
            assert (x, y, name) == (1, 2, "T")
        case _:
            pytest.fail("no match")

    term = Compound(name="f", args=[1, "a b"])
    assert str(term) == "f(1,'a b')"
    assert {term: 1}[oldt.parse("f(1, 'a b')")] == 1
    assert term not in (Compound("f", (1.0, "a b")), Compound("f", (1, String("a b"))), "f")
    assert sorted([term, Compound("z", (2,)), Compound("z", (1,))]) == [Compound("z", (1,)), Compound("z", (2,)), term]
    assert TaggedDict("a") != TaggedDict("b")
    with pytest.raises(AttributeError):
        term.name = "g"  # type: ignore[misc]
    with pytest.raises(TypeError, match="must be a tuple or a list, not str"):
        Compound("f", "abc")


def test_a_deep_compound(engine: oldt.Engine) -> None:
    built = Compound("s", (0,))
    for _ in range(DEEP):
        built = Compound("s", ([built],))
    back = value(engine, "X = V", V=built)
    assert back == built == pickle.loads(pickle.dumps(back))
    assert hash(back) == hash(built)
    assert "..." in repr(back)
    assert len(str(back)) > 5 * DEEP


def test_deep_lists_and_dicts(engine: oldt.Engine) -> None:
    nested: Any = []
    for _ in range(DEEP // 2):
        nested = [TaggedDict("t", {"k": nested})]
    answer = engine.query_once("X = V", V=nested)
    assert answer is not None
    assert "..." in repr(answer)

    depth, rest = 0, answer["X"]
    while rest:
        depth, rest = depth + 1, rest[0]["k"]
    assert depth == DEEP // 2


def test_a_long_partial_list_is_walked_in_linear_time(engine: oldt.Engine) -> None:
    length, rest = 0, value(engine, "append(L, _, X)", L=range(DEEP))
    while isinstance(rest, Compound):
        length, rest = length + 1, rest.args[1]
    assert (length, rest) == (DEEP, Variable())


def test_shared_parts_stay_shared(engine: oldt.Engine) -> None:
    doubled: Any = [1]
    for _ in range(200):
        doubled = [doubled, doubled]
    back = value(engine, "X = V", V=doubled)
    assert back[0] is back[1]

    term = Compound("f", (back,))
    assert pickle.loads(pickle.dumps(term)) == term
    assert len(repr(term)) < 1_000_000
