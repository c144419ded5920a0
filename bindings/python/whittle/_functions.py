"""A plain function as a `call`. Each core runs it in an interpreter of its own, so it travels there as a pickle."""
from __future__ import annotations

import base64
import hashlib
import inspect
import io
import os
import pickle
import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ._engine import InputError


def is_users_own(file: str) -> bool:
    """Whether it is a source file that belongs neither to Python nor to an installed package."""
    folders = Path(file).parents
    is_installed = Path(os.__file__).parent in folders or any(each.name.endswith("-packages") for each in folders)
    return file.endswith(".py") and os.path.isfile(file) and not is_installed


def fingerprint_of(function: Callable[..., Any], pickler: type[pickle.Pickler]) -> str:
    """It changes with the code and with what that refers to, but not with where the code stands."""

    modules: set[types.ModuleType | None] = set()

    class Steady(pickler):  # type: ignore[valid-type, misc]
        def reducer_override(self, each: Any) -> Any:
            if isinstance(each, types.CodeType):
                # A set of constants has another order in each session.
                constants = [sorted(map(repr, own)) if isinstance(own, frozenset) else own for own in each.co_consts]
                return str, (each.co_code, constants, each.co_names, each.co_varnames)
            if isinstance(each, types.FunctionType) and each.__module__ == "__main__":
                # Its surroundings hold the path of the main script.
                make, arguments, *rest = super().reducer_override(each)
                return make, (arguments[0], {}, *arguments[2:]), *rest
            if isinstance(each, (types.ModuleType, types.FunctionType, type)):
                modules.add(inspect.getmodule(each))
            return super().reducer_override(each)

    stream = io.BytesIO()
    Steady(stream).dump(function)
    # What can be imported is pickled by its name alone.
    for file in sorted(filter(is_users_own, (getattr(each, "__file__", None) or "" for each in modules
                                             if each is not sys.modules["__main__"]))):
        stream.write(Path(file).read_bytes())
    return hashlib.sha256(stream.getvalue()).hexdigest()


def function_texts(function: Callable[..., Any]) -> list[str]:
    """As NAME/function in src/host/request.hpp."""
    try:
        import cloudpickle
    except ImportError:
        raise InputError("a function as a `call` needs the package cloudpickle: install it, or name a file and a "
                         "function in it") from None
    try:
        content = pickle.dumps(([os.path.abspath(each) for each in sys.path], cloudpickle.dumps(function)))
    except Exception as error:
        raise InputError(f"{function!r} refers to something that cannot be sent to another process: {error}") from None
    return [base64.b64encode(content).decode(), fingerprint_of(function, cloudpickle.CloudPickler)]
