import pytest
from pydantic import ValidationError

from tandemgc.config.amounts import amount_in
from tandemgc.config.errors import InputError
from tandemgc.config.quantitation import QuantitationSettings

RELATIVE = {"method": "relative", "unit": "mg/L", "sample_size": "5 mL"}
ADDED = {"name": "s", "amount": "1 mg/mL", "volume": "10 µL"}


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("2 mg/mL", "g/l", 2),
        ("5ug", "ng", 5000),
        ("1 μM", "µmol/L", 1),
        ("0.5 %", "ppm", 5000),
        ("1e3 mg/m³", "mg/L", 1),
    ],
)
def test_units_convert(text, unit, value):
    assert amount_in(text, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "unit"),
    [("1 mg/kg", "mL/L"), ("1 mM", "mg/L"), ("1 ppm", "mg/L"), ("1 Mg", "g"), ("1,5 g", "g"), ("1e999 g", "g")],
)
def test_units_that_do_not_convert_are_refused(text, unit):
    with pytest.raises(InputError):
        amount_in(text, unit)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "external", "analytes": [{"name": "a"}]}, "needs the unit"),
        ({"method": "internal", "unit": "mg", "analytes": [{"name": "a"}]}, "internal_standards"),
        ({"analytes": [{"name": "a"}, {"name": "A"}]}, "twice"),
        ({"analytes": [{"name": "a", "internal_standard": "s"}]}, "not one of"),
        (
            {"unit": "mg/L", "analytes": [{"name": "a", "levels": [{"amount": "1 mM", "response": 1}]}]},
            "moles per volume",
        ),
        ({**RELATIVE, "sample_size": "5 g", "internal_standards": [ADDED]}, "mass per mass"),
        ({**RELATIVE, "internal_standards": [{**ADDED, "volume": "10 mg"}]}, "no concentration"),
        ({**RELATIVE, "internal_standards": [{"name": "s"}]}, "an amount and a volume"),
    ],
)
def test_incomplete_settings_are_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        QuantitationSettings(**settings)
