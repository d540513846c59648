"""An empty archive for each trial of a study."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import solderlife


def empty_archives(count: int) -> Iterator[solderlife.Archive]:
    """Each lies in the working folder, which is its own, and both go when the next is asked for."""
    with tempfile.TemporaryDirectory() as shared:
        solderlife.Archive(blank := Path(shared) / "blank.db").init()  # Copying it is faster than migrating again.
        for _ in range(count):
            with tempfile.TemporaryDirectory() as own, contextlib.chdir(own):
                yield solderlife.Archive(shutil.copy(blank, Path(own) / "lab.db"))
