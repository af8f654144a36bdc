"""Frozen, validated parameter objects, and errors that name the wrong parameter."""

from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from saredge.errors import InputError

_READING_OPTIONS = "band", "time", "units", "looks", "nodata", "bbox", "chunk"


class Parameters(BaseModel):
    """Rejects unknown keys and non-finite numbers; accepts numbers typed as text."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Method(Parameters):
    """A named algorithm. The first line of its docstring is what `saredge methods` shows."""

    name: ClassVar[str]

    @classmethod
    def describe(cls) -> dict[str, Any]:
        parameters = {
            key: {"default": field.get_default(call_default_factory=True), "description": field.description}
            for key, field in cls.model_fields.items()
        }
        return {"name": cls.name, "summary": (cls.__doc__ or "").split("\n")[0], "parameters": parameters}


M = TypeVar("M", bound=Method)


def configure(methods: Mapping[str, type[M]], name: str, values: Mapping[str, Any]) -> M:
    """Look a method up by name and validate its parameters."""
    if name not in methods:
        raise InputError(f"unknown method {name!r}. Choose one of: {', '.join(methods)}.")
    method = methods[name]
    try:
        return method.model_validate(values)
    except ValidationError as error:
        problems = "; ".join(_explain(problem, method) for problem in error.errors())
        raise InputError(f"method {name!r}: {problems}.") from None


def _explain(problem: Mapping[str, Any], method: type[Method]) -> str:
    key = ".".join(str(part) for part in problem["loc"])
    if problem["type"] == "extra_forbidden":
        if key in _READING_OPTIONS:
            return f"{key!r} says how to read the scene. Give it to open_scene, or as --{key}"
        return f"there is no parameter {key!r}. It takes: {', '.join(method.model_fields)}"
    reason = problem["msg"].removeprefix("Value error, ")
    return f"{key}={problem['input']!r} is not allowed: {reason}" if key else reason
