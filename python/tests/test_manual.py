"""The examples of the manual, the README and the package's docstring."""

import doctest
import pathlib
import re
from typing import Any

import pytest

import oldt

ROOT = pathlib.Path(__file__).parents[2]


@pytest.mark.parametrize(("page", "printed"), [("docs/python.md", "a\nb\nc\n"), ("README.md", "a\nb\n")])
def test_the_examples_of_a_page(page: str, printed: str, capsys: pytest.CaptureFixture[str]) -> None:
    names: dict[str, Any] = {}
    report: list[str] = []
    for language, code in re.findall(r"```(python|pycon)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL):
        if language == "python":
            exec(code, names)
        else:
            session = doctest.DocTestParser().get_doctest(code, names, page, page, 0)
            doctest.DocTestRunner(verbose=False).run(session, out=report.append, clear_globs=False)
            names = session.globs
    assert not report, "".join(report)
    assert capsys.readouterr().out == printed


def test_the_docstring_of_the_package() -> None:
    results = doctest.testmod(oldt, verbose=False)
    assert results.attempted > 0
    assert results.failed == 0
