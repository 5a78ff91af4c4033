"""The public Python API, as this release has it."""

import inspect

import quakeward


def callables():
    """The exported functions, and the methods of the classes that call the services."""
    found = {name: getattr(quakeward, name) for name in quakeward.__all__ if name.islower()}
    for owner in (quakeward.Client, quakeward.Library, quakeward.Job):
        methods = inspect.getmembers(owner, inspect.isfunction)
        found |= {f"{owner.__name__}.{name}": method for name, method in methods if name[0] != "_"}
    return found


def parameters(function):
    """As in a `def`, without annotations or the spaces inside a default."""
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        default = "" if each.default is each.empty else f"={each.default!r}".replace(" ", "")
        words.append(each.name + default)
    return words


def surface():
    calls = {name: ", ".join(parameters(function)) for name, function in callables().items()}
    return dict.fromkeys(quakeward.__all__, "") | calls
