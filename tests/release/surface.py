"""The public surface, as lines of text: every name, field, argument and flag."""

import dataclasses
import importlib
import inspect
import pkgutil

import pydantic
import typer

import mechanisms.formulas
from ubsolver._cli import app

MODULES = [
    "ubsolver",
    "mechanisms",
    "mechanisms.keys",
    *(f"mechanisms.formulas.{m.name}" for m in pkgutil.iter_modules(mechanisms.formulas.__path__)),
]


def arguments(name, function):
    public = [
        argument
        for argument in inspect.signature(function).parameters.values()
        if argument.name != "self" and not argument.name.startswith("_")
    ]
    for place, argument in enumerate(public, 1):
        line = f"{name}({argument.name})"
        yield line
        if argument.kind == argument.POSITIONAL_OR_KEYWORD:
            yield f"{line} in place {place}"
        if argument.default is not argument.empty:
            yield f"{line} is optional"


def members(name, owner):
    if issubclass(owner, pydantic.BaseModel):
        for key, field in owner.model_fields.items():
            yield f"{name}.{key}"
            if not field.is_required():
                yield f"{name}.{key} is optional"
    elif dataclasses.is_dataclass(owner):
        yield from (f"{name}.{f.name}" for f in dataclasses.fields(owner) if f.name[0] != "_")
    ours = [b for b in owner.__mro__ if b.__module__.startswith(("ubsolver", "mechanisms"))]
    for key, value in (entry for base in ours for entry in vars(base).items()):
        if not key.startswith(("_", "model_")):
            yield f"{name}.{key}"
            if inspect.isfunction(value):
                yield from arguments(f"{name}.{key}", value)


def names():
    for path in MODULES:
        module = importlib.import_module(path)
        defined = [k for k, v in vars(module).items() if getattr(v, "__module__", "") == path]
        for key in getattr(module, "__all__", [k for k in defined if k[0] != "_"]):
            value, name = getattr(module, key), f"{path}.{key}"
            yield name
            if inspect.isclass(value):
                yield from members(name, value)
            elif inspect.isfunction(value):
                yield from arguments(name, value)


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        options = [flag for parameter in command.params for flag in parameter.opts]
        yield from (f"ubsolver {name} {flag}" for flag in [*options, "--help"] if flag[:2] == "--")


if __name__ == "__main__":
    print("\n".join(sorted({*names(), *flags()})))
