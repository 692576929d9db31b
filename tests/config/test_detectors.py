import pytest

from tandemgc.config.devices import Devices
from tandemgc.config.errors import ConfigError
from tandemgc.config.settings import load_toml


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('driver="keysight", port="COM1", range_v=5.0', "range_v must be 0.1, 1, 10"),
        ('driver="keysight", port="COM1", units_per_volt=0.0', "units_per_volt: must not be zero"),
        ('driver="keysight", port="COM1", channel="a/#"', "detector.channel"),
        ('driver="dataq", port="COM1", channels=[{input=0}, {input=1}]', "its own value of channel"),
        ('driver="fusion", url="http://gc/path?x"', "url: must be http://HOST"),
        ('driver="fusion", url="http://gc:99999"', "url: must be http://HOST"),
        ('driver="report", port="COM1", end_pattern="("', "end_pattern: is not a regular expression"),
        ('driver="report", port="COM1", columns=["area"]', "must hold retention_time and area"),
        ('driver="report", port="COM1", separator=",", decimal=","', "must differ"),
        ('driver="folder", folder=".", pattern="../*"', "inside the folder"),
        ('driver="folder", folder=".", pattern="/data/*"', "inside the folder"),
        ('driver="folder", folder=".", pattern="**.D"', "inside the folder"),
    ],
)
def test_a_bad_detector_setting_is_named(tmp_path, table, message):
    (path := tmp_path / "devices.toml").write_text(f"detector = {{{table}}}")
    with pytest.raises(ConfigError, match=message):
        load_toml(path, Devices)
