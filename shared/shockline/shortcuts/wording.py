"""Errors about a spec, said in terms of the arguments that it was built from."""

import re

from shockline.errors import InputError, ShocklineError

# The first pattern that matches a field of the spec gives its argument.
_ARGUMENTS = {
    r"variables\.\d+\.(transform|cumulate|stationary)": r"\1",
    r"variables\.\d+\.(label|unit)": r"\1s",
    r"variables": "frame",
    r"sample\.(start|end|exclude)": r"\1",
    r"sample": "frame",
    r"identification\.(shocks\.\d+\.(instrument|name)|sample)": "instrument",
    r"identification\.shocks\.\d+": "shocks",
    r"identification\.shocks\.": "restrictions",
    r"(?:identification|estimator)\.(\w+)": r"\1",
    r"(\w+)": r"\1",
}
_FIELDS_IN_TEXT = re.compile(r"`?\b((?:variables|sample|identification|estimator)(?:\.\w+)+)`?")
# Cures that only a spec or an upload offers, and what these functions offer instead.
_CURES = {
    "Name it with `date_column`.": "Index it by dates: rows are never matched by position.",
    ', or set "impute": true on the surprise_bvar estimator': "",
    "Widen `sample` or `identification.sample`, or check": "Widen the sample, or check",
}


def refusal(argument: str, message: str, code: str | None = None) -> InputError:
    """An error about what was given for `argument`."""
    return InputError(f"{argument}: {_cured(message)}", code=code, field=argument)


def in_arguments(error: ShocklineError, *, picked: bool) -> ShocklineError:
    """The same error, led by its argument. With `picked`, that of the variables is `variables`."""
    if not error.field:
        return error
    argument = _argument(error.field)
    if picked and argument == "frame" and error.field.startswith("variables"):
        argument = "variables"
    message = error.message.removeprefix(f"{error.field}: ")
    message = _FIELDS_IN_TEXT.sub(lambda field: f"`{_argument(field[1])}`", _cured(message))
    return type(error)(f"{argument}: {message}", code=error.code, field=argument)


def _cured(message: str) -> str:
    for theirs, ours in _CURES.items():
        message = message.replace(theirs, ours)
    return message


def _argument(field: str) -> str:
    matches = ((re.match(pattern, field), argument) for pattern, argument in _ARGUMENTS.items())
    return next((match.expand(argument) for match, argument in matches if match), field)
