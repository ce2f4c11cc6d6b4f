import subprocess
import sys
import textwrap
from typing import Any

import oldt


def value(engine: oldt.Engine, goal: str, **parameters: object) -> Any:
    """What `X` stands for in the first answer."""
    answer = engine.query_once(goal, parameters)
    assert answer is not None
    return answer["X"]


def values(engine: oldt.Engine, goal: str, **parameters: object) -> list[Any]:
    """What `X` stands for in each answer."""
    return [answer["X"] for answer in engine.query(goal, parameters)]


def run_script(script: str) -> subprocess.CompletedProcess[str]:
    """Runs a program in an interpreter of its own."""
    command = [sys.executable, "-c", textwrap.dedent(script)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
