import pytest
from pydantic import ValidationError

from tandemgc.config.devices import Devices, LinePressureSettings, read_pressure_label
from tests.support.benches import declared

DETECTOR = {"driver": "folder", "folder": "."}
ALICAT = {"driver": "alicat", "port": "COM3"}


@pytest.mark.parametrize(
    ("junction", "problem"),
    [
        ({"unit_id": "a"}, "address of their own"),
        ({"unit_id": "B", "baud": 9600}, "19200 8N1 and the other to 9600 8N1"),
        ({"driver": "bronkhorst", "reference": "gauge"}, "different protocols"),
    ],
)
def test_a_port_is_shared_only_by_devices_that_can_be_told_apart(junction, problem):
    assert Devices(inlet=ALICAT, junction=ALICAT | {"unit_id": "b"}, detector=DETECTOR).junction.unit_id == "B"
    with pytest.raises(ValidationError, match=problem):
        Devices(inlet=ALICAT, junction=ALICAT | junction, detector=DETECTOR)


@pytest.mark.parametrize(
    ("label", "meaning"),
    [
        ("PSIA", ("psi", "absolute")),
        ("Pa", ("Pa", None)),
        ("PaA", ("Pa", "absolute")),
        ("bar(g) ", ("bar", "gauge")),
        ("PSID", ("psi", None)),
        ("SCCM", (None, None)),
    ],
)
def test_pressure_labels(label, meaning):
    assert read_pressure_label(label) == meaning


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"set": {"send": "SP {value}"}}, "with its decimals"),
        ({"set": {"send": "SP {value.real:.2f}"}}, "with its decimals"),
        ({"read": {"send": "PV?", "reply": "PV *"}}, "needs {value}"),
        ({"identify": {"send": "ID?", "reply": "*"}}, "identify.reply also fits"),
        ({"open": None}, "both shut_off and open"),
        ({"unit": "furlong"}, "must be one of Pa"),
    ],
)
def test_a_declared_protocol_that_cannot_work_is_refused(change, problem):
    with pytest.raises(ValidationError, match=problem):
        LinePressureSettings.model_validate(declared("junction", "COM3").model_dump() | change)
