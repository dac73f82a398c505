"""Every public docstring lists its parameters as the signature does."""

import importlib
import inspect
import re

import pytest

import skscsp
from skscsp._core.doc import shared_parameters


def listed(function):
    """The names in the section Parameters, in their order."""
    sections = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(function), flags=re.M)
    body = dict(zip(sections[1::2], sections[2::2])).get("Parameters", "")
    headings = [line.split(" : ")[0] for line in body.splitlines() if line and not line.startswith(" ")]
    return [name.lstrip("*") for heading in headings for name in heading.split(", ")]


def public_callables(module):
    """The functions, and the methods that the classes define. A class counts if its docstring has parameters."""
    for name in module.__all__:
        member = getattr(module, name)
        if inspect.isfunction(member) or listed(member):
            yield member
        if inspect.isclass(member):
            methods = (value for key, value in vars(member).items() if not key.startswith("_"))
            yield from (method for method in methods if inspect.isfunction(method) and listed(method))


@pytest.mark.parametrize("package", sorted({*skscsp.__all__, "nn"}))
def test_parameters_are_listed_in_the_order_of_the_signature(package):
    if package == "nn":
        pytest.importorskip("torch")
    functions = list(public_callables(importlib.import_module(f"skscsp.{package}")))
    found = {function.__qualname__: listed(function) for function in functions}
    expected = {
        function.__qualname__: [name for name in inspect.signature(function).parameters if name != "self"]
        for function in functions
    }
    assert functions
    assert found == expected


def test_shared_entries_go_between_a_functions_own_and_leave_the_rest_alone():
    @shared_parameters
    def function(low, high, cval, mode, step, last):
        """Summary.

        Parameters
        ----------
        last : int
            One paragraph.

            Another.
        low, high, step : float
            A range.
        mode : str
            Its own words.
        {shared}

        Returns
        -------
        cval : float
            No parameter.
        """

    text = function.__doc__
    assert listed(function) == ["low", "high", "cval", "mode", "step", "last"]
    assert text.startswith(
        "Summary.\n\nParameters\n----------\nlow, high : float\n    A range.\ncval : float, optional"
    )
    assert text.endswith(
        "mode : str\n    Its own words.\nstep : float\n    A range.\n"
        "last : int\n    One paragraph.\n\n    Another.\n\n"
        "Returns\n-------\ncval : float\n    No parameter."
    )
