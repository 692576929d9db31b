import pytest

from tandemgc.config.compounds import Compound, load_compounds
from tandemgc.config.errors import InputError
from tandemgc.config.rig import load_rig

RIG = load_rig("a")
HEADER = (
    "compound,k_apolar,k_polar,amount,reference_c,enthalpy_apolar_kj_mol,enthalpy_polar_kj_mol,"
    "heat_capacity_apolar_j_mol_k,heat_capacity_polar_j_mol_k,remark\n"
)


def load(tmp_path, rows):
    (tmp_path / "mix.csv").write_text(HEADER + rows)
    return load_compounds(tmp_path / "mix.csv", RIG)


def test_values_follow_the_order_of_the_rigs_columns(tmp_path):
    assert RIG.column_names == ("polar", "apolar")
    assert load(tmp_path, "hexane,0.3,0.2,5,60,31,28,70,-1,fresh\nmethane,0,0").compounds == (
        Compound(
            name="hexane",
            k=(0.2, 0.3),
            amount=5,
            reference_c=60,
            enthalpy_kj_mol=(28, 31),
            heat_capacity_j_mol_k=(-1, 70),
        ),
        Compound(name="methane", k=(0, 0)),
    )


def test_a_row_without_a_k_or_an_amount_of_zero_is_left_out_with_a_warning(tmp_path):
    table = load(tmp_path, "undecane,,5.3\nhexane,0.3,0.2\noctane,1.5,0.7,0")
    assert [compound.name for compound in table.compounds] == ["hexane"]
    assert "line 2: undecane has no k_apolar" in table.warnings[0] and "octane" in table.warnings[1]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,-0.1,1", "column k_apolar: must be at least 0"),
        ("a,1,1,-2", "column amount"),
        ("a,1,1,,-300", "column reference_c"),
        (",1,1", "no name"),
        ("a,1,1\na,2,2", "line 3: a is already on line 2"),
        ("a,1,1,,,30", "or neither"),
        ("a,1,1,,,-30,-30", "must be positive"),
        ("a,1,1,,,,,70,70", "need the enthalpies"),
        ("a,1,", "no compound has both"),
    ],
)
def test_a_bad_row_is_refused(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, rows)


def test_without_a_path_the_rigs_own_table_is_read():
    assert len(load_compounds(None, RIG).compounds) == 23
    with pytest.raises(InputError, match="no compound table"):
        load_compounds(None, RIG.model_copy(update={"compounds": None}))
