"""Reading a table of runs."""

import pytest

from tandemgc.cli._remote.sequence import read_sequence
from tandemgc.config.errors import InputError


def read(tmp_path, text):
    path = tmp_path / "tonight.csv"
    path.write_text(text, encoding="utf-8-sig")
    return read_sequence(path)[0]


def test_a_spreadsheets_table_gives_its_runs_and_a_remark_gives_none(tmp_path):
    text = "Sample;Junction gauge (kPa);Repeats;Remarks\n007;45,5;2;\n;;;change the septum\nLösung;-;;last\n"
    assert read(tmp_path, text) == [{"sample": "007", "junction_gauge_kpa": 45.5, "repeats": 2}, {"sample": "Lösung"}]


@pytest.mark.parametrize(
    ("column", "cell", "complaint"),
    [
        ("junction_gauge_kpa", "#DIV/0!", "line 3, column junction_gauge_kpa: a number is required"),
        ("duration_s", "NaN", "line 3, column duration_s"),
        ("repeats", "1.5", "whole number"),
        ("junction_kpa", "45", "no column 'junction_kpa'"),
    ],
)
def test_no_sample_is_run_on_a_guess(column, cell, complaint, tmp_path):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, f"sample,{column}\nfirst,40\nsecond,{cell}\n")
