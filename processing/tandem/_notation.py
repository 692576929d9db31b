"""An oven program on one line, for options and table cells."""

import re

from pydantic import ValidationError

from tandemgc.config.errors import InputError
from tandemgc.config.program import OvenProgram
from tandemgc.config.settings import explain

_TERM = re.compile(
    r"(?:[\s,;]|to|for|at|hold|then)*(-?\d{1,9}(?:[.,]\d{1,9})?) ?(°?c/min|k/min|°?c|min|s|kpa)(?![\w/])[\s,;]*"
)
_KEYS = {
    "c/min": "rate_c_per_min",
    "k/min": "rate_c_per_min",
    "c": "to_c",
    "min": "hold_s",
    "s": "hold_s",
    "kpa": "kpa",
}
_MAX_LENGTH = 2000


def parse_program(text: str) -> tuple[OvenProgram, tuple[float, ...] | None]:
    """Read "40C 3min, 5C/min to 200C 15min". If every plateau names an inlet pressure ("49kPa"), return those too."""

    def refusal(reason: str) -> InputError:
        return InputError(f"program {text!r:.80}: {reason}; write it like '40C 3min, 5C/min to 200C 15min'")

    if len(text) > _MAX_LENGTH:
        raise refusal(f"longer than {_MAX_LENGTH} characters")
    plateaus: list[dict[str, float]] = [{}]
    rest = text.strip().lower()
    while rest:
        if not (term := _TERM.match(rest)):
            raise refusal(f"{rest!r:.20} is not a number with a unit")
        key, rest = _KEYS[term[2].lstrip("°")], rest[term.end() :]
        if key == "rate_c_per_min":
            plateaus.append({})
        if key in plateaus[-1]:
            raise refusal(f"{term[1]} {term[2]} needs a rate before it")
        plateaus[-1][key] = float(term[1].replace(",", ".")) * (60 if term[2] == "min" else 1)
    if not all("to_c" in plateau for plateau in plateaus):
        raise refusal("the start and every ramp need a temperature")
    inlets = tuple(plateau.pop("kpa") for plateau in plateaus if "kpa" in plateau)
    if 0 < len(inlets) < len(plateaus):
        raise refusal("give an inlet pressure for every plateau, or for none")
    start, *ramps = plateaus
    try:
        return OvenProgram.model_validate({"start_c": start.pop("to_c"), **start, "ramps": ramps}), inlets or None
    except ValidationError as error:
        raise refusal(explain(error, OvenProgram)) from None
