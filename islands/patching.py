"""Setting another library's attribute, or the environment, for a while."""

import contextlib
import os
from collections.abc import Iterator, Mapping


@contextlib.contextmanager
def replaced(owner: object, name: str, value: object) -> Iterator[None]:
    """Raises AttributeError if there is no such attribute, so that a renamed one cannot pass unnoticed."""
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)


@contextlib.contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    """Afterwards the whole environment is as before, whatever was set meanwhile."""
    original = dict(os.environ)
    os.environ.update(values)
    try:
        yield
    finally:
        for name in os.environ.keys() - original.keys():
            del os.environ[name]
        os.environ.update(original)
