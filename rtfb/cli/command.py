"""What holds for the options of every command: none is dropped when it is repeated, and a number may have its unit.

Both follow from an option's metavar, so a command only has to name its values well.
"""

from copy import copy
from typing import Any

from typer.core import TyperCommand

from rtfb.cli.values import number
from rtfb.errors import InputError

_UNITS = {"HZ": "Hz", "DB": "dB", "S": "s", "MS": "ms"}


class Command(TyperCommand):
    def make_parser(self, ctx: Any) -> Any:
        """A parser that collects every value of each option, where the usual one keeps only the last."""
        collecting = copy(self)
        collecting.params = [copy(each) for each in self.params]
        single = [each for each in collecting.params if each.param_type_name == "option" and not each.multiple]
        for option in single:
            option.multiple = True
        parser: Any = TyperCommand.make_parser(collecting, ctx)
        collect = parser.parse_args

        def parse_args(args: list[str]) -> Any:
            given, rest, order = collect(args)
            values = {each.name: _one_value(each, given[each.name]) for each in single if each.name in given}
            return given | values, rest, order

        parser.parse_args = parse_args
        return parser


def _one_value(option: Any, values: list[Any]) -> Any:
    name, metavar = option.opts[0], option.metavar or ""
    if "=" in metavar:
        return ",".join(values)
    if metavar in _UNITS:
        values = [repr(number(name, value, _UNITS[metavar])).removesuffix(".0") for value in values]
    first, *others = dict.fromkeys(values)
    if others:
        both = f"and {option.secondary_opts[0]}" if option.is_flag else f"{first:.40} and {name} {others[0]:.40}"
        raise InputError(f"{name} {both} were both given; keep one" + ", with all the values" * metavar.endswith("..."))
    return first
