"""What tells one version of a kernel from another."""

import zlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any


def checksum(function: Any) -> int:
    """Of a function's code, and of all the constants and functions of uwbloc that it names."""
    return zlib.crc32(repr(list(_parts(function.__code__, function.__globals__))).encode())


def _parts(code: CodeType, namespace: dict[str, Any]) -> Iterator[object]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        yield from _parts(constant, namespace) if isinstance(constant, CodeType) else (constant,)
    named = [namespace[name] for name in code.co_names if name in namespace]
    modules = [each for each in named if isinstance(each, ModuleType) and each.__name__.startswith("uwbloc")]
    for value in (*named, *(vars(each)[name] for each in modules for name in code.co_names if name in vars(each))):
        if isinstance(function := getattr(value, "py_func", value), FunctionType):
            yield checksum(function)
        elif not isinstance(value, ModuleType):
            yield value
