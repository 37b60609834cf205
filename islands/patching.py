"""Context managers that change another library's attribute, or the environment, and then put it back."""

import contextlib
import os
from collections.abc import Iterator, Mapping


@contextlib.contextmanager
def replaced(owner: object, name: str, value: object) -> Iterator[None]:
    """Set the attribute `name` of `owner` to `value` within the block.

    Raise AttributeError if there is no such attribute, so that one which its library has renamed cannot pass unnoticed.
    """
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)


@contextlib.contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    """Set these environment variables within the block.

    Afterwards the whole environment is as it was before, also where the block itself changed it.
    """
    original = dict(os.environ)
    os.environ.update(values)
    try:
        yield
    finally:
        for name in os.environ.keys() - original.keys():
            del os.environ[name]
        os.environ.update(original)
