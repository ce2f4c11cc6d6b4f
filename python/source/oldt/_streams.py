"""Where a program's output goes."""

import sys
from dataclasses import dataclass
from typing import Protocol


class Writable(Protocol):
    """A text file, or anything else that `print` can write to."""

    def write(self, text: str, /) -> object: ...


@dataclass
class Streams:
    """The files behind `user_output` and `user_error`. `None` is whatever `sys` has at the time of the write."""

    output: Writable | None
    error_output: Writable | None

    def __setattr__(self, name: str, file: Writable | None) -> None:
        if file is not None and not callable(getattr(file, "write", None)):
            raise TypeError(f"{name} must be a text file or None, not {type(file).__name__}")
        super().__setattr__(name, file)

    def write(self, is_error: bool, text: str) -> None:
        """Passes on what the engine has flushed."""
        file = self.error_output if is_error else self.output
        if file is None:
            file = sys.stderr if is_error else sys.stdout
        # A program without a console has no standard streams, and `print` then does nothing too.
        if file is not None:
            file.write(text)
            if hasattr(file, "flush"):
                file.flush()
