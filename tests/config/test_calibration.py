from pathlib import Path

import pytest

from tandemgc.config.calibration import load_calibration, save_calibration
from tandemgc.config.errors import ConfigError
from tandemgc.config.rig import load_rig

FIXTURE = Path(__file__).parent / "fixtures" / "calibration-v1.json"
RIG = load_rig("b")


def test_version_1_is_read_applied_and_written_back(tmp_path):
    calibration = load_calibration(FIXTURE)
    rig = calibration.apply(RIG)
    assert [column.bore_mm for column in rig.columns] == pytest.approx([0.2922, 0.2925], abs=1e-4)
    assert rig.controls.junction_offset_kpa == pytest.approx(0.95, abs=0.01)
    save_calibration(calibration, tmp_path / "copy.json")
    assert load_calibration(tmp_path / "copy.json") == calibration


def test_extrapolation_gives_a_warning():
    calibration = load_calibration(FIXTURE)
    assert calibration.extrapolations(RIG.conditions) == []
    [warning] = calibration.extrapolations(RIG.conditions.replace(junction_gauge_kpa=60.0))
    assert "junction_gauge_kpa = 60" in warning


def test_another_rig_or_a_trimmed_column_is_refused():
    trimmed = RIG.model_copy(update={"columns": (RIG.columns[0].model_copy(update={"length_m": 24.0}), RIG.columns[1])})
    for rig, message in ((load_rig("a"), "not of rig a"), (trimmed, "calibrate again")):
        with pytest.raises(ConfigError, match=message):
            load_calibration(FIXTURE).apply(rig)


@pytest.mark.parametrize("text", ["", "[]", FIXTURE.read_text().replace('"format_version": 1', '"format_version": 2')])
def test_other_files_are_refused(tmp_path, text):
    (tmp_path / "other.json").write_text(text)
    with pytest.raises(ConfigError, match=r"other\.json"):
        load_calibration(tmp_path / "other.json")
