"""A bad settings file gets one message that names the file, the key and its unit."""

import pytest

from tandemgc.config.errors import TandemError
from tandemgc.config.network import Broker
from tandemgc.config.rig import BUNDLED_RIGS, load_rig
from tandemgc.config.service import load_service

SERVICE = 'rig = "b"\n{top}\n[devices.detector]\ndriver = "folder"\nfolder = "exports"\n{tables}\n'


def service(tmp_path, top="", tables=""):
    path = tmp_path / "service.toml"
    path.write_text(SERVICE.format(top=top, tables=tables), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("length_m = 25.0", "length_m = -25", "columns[1].length_m (m): Input should be greater than 0, got -25"),
        ("oven_c = 60.0", "oven_c = nan", "conditions.oven_c (°C): Input should be a finite number"),
        ("oven_c = 60.0", 'oven_c = "60"', "conditions.oven_c (°C): Input should be a valid number, got '60'"),
        ("oven_c = 60.0", "oven = 60.0", "conditions.oven: unknown key (did you mean oven_c?)"),
        ("[15.0, 65.0]", "[65.0, 15.0]", "limits.junction_gauge_kpa (kPa gauge): must be [low, high]"),
        ("junction_gauge_kpa = 40.0", "junction_gauge_kpa = 70", "lies outside limits.junction_gauge_kpa"),
        ("inlet_gauge_kpa = 80.0", "inlet_gauge_kpa = 42", "below the inlet by limits.margin_kpa"),
        ("oven_c = 60.0", "oven_c = 60,5", "not valid TOML"),
        ("oven_c = 60.0", "oven_c = " + "6" * 5000, "not valid TOML"),
    ],
    ids=range(9),
)
def test_a_bad_rig_file(old, new, complaint, tmp_path):
    path = tmp_path / "rig.toml"
    path.write_text((BUNDLED_RIGS / "b.toml").read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")
    with pytest.raises(TandemError) as error:
        load_rig(path)
    assert str(error.value).startswith(f"{path}: ")
    assert complaint in str(error.value)


@pytest.mark.parametrize(
    ("top", "tables", "complaint"),
    [
        ('instrument = "gc/#"', "", "instrument: String should match"),
        ('method = "absent.toml"', "", "absent.toml"),
        ("", '[devices.oven2]\ndriver = "fixed"\ntemperature_c = 60', "has no conditions.oven2_c"),
        ("", "[method.oven_program]\nstart_c = 60\nramps = [{rate_c_per_min = 5, to_c = 250}]", "goes to 250 °C"),
        ("", "[safety]\nsafe_oven_c = 5.0", "outside the rig's limits.oven_c"),
        ("", '[broker]\nhost = "127.0..1"', "broker.host: is neither"),
        ("", '[embedded_broker]\nhost = "0.0.0.0"', "without passwords"),
        ("", '[web]\nhost = "0.0.0.0"', "without a token"),
        ("", '[broker]\nusername = "gc1"\npassword = "hunter2"', "broker.password: keep the secret out of this file"),
        ("", '[broker]\npasword = "hunter2"', "did you mean password?"),
    ],
)
def test_a_bad_service_file(top, tables, complaint, tmp_path):
    with pytest.raises(TandemError) as error:
        load_service(service(tmp_path, top, tables))
    assert complaint in str(error.value)
    assert "hunter2" not in str(error.value)


def test_paths_start_at_the_files_folder_and_secrets_are_read_when_needed(tmp_path):
    (tmp_path / "usual.toml").write_text("duration_s = 90")
    (tmp_path / "password").write_text("hunter2\n")
    path = service(tmp_path, 'method = "usual.toml"', '[broker]\nusername = "gc1"\npassword = {file = "password"}')
    config = load_service(path, broker="[::1]:8883")
    assert (config.method.duration_s, config.data_dir) == (90, tmp_path / "tandemgc-data")
    assert (config.broker.host, config.broker.port, config.broker.password.reveal()) == ("::1", 8883, "hunter2")


@pytest.mark.parametrize("address", [":1883", "host:", "host:port", "host:70000", "127.0..1:1883"])
def test_a_bad_broker_address(address):
    with pytest.raises(TandemError, match="HOST:PORT"):
        Broker().at(address)
