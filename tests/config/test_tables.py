import pytest

from tandemgc.config import tables
from tandemgc.config.cells import NumberStyle
from tandemgc.config.errors import InputError
from tandemgc.config.tables import read_table

HEADER, ROWS = "compound,time_s\n", 'hexane,0.25\n"1,2-dichloroethane",1.557\n'


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "table.csv").write_bytes(text.encode())
        return read_table(tmp_path / "table.csv", **options)

    return read


@pytest.mark.parametrize("require", [(), ("compound", "time_s")])
@pytest.mark.parametrize(
    "text",
    [
        HEADER + ROWS,
        "Report,\n,\n# Exported: today\n" + HEADER + ROWS + "\n,\n",
        "Compound , Time (s),\n" + ROWS.replace("\n", ",\n"),
        "# Compound,TimeS\n" + ROWS,
        "compound,time\n,s\n" + ROWS,
        HEADER + ROWS.replace("0.25\n", "0.25 s\n# redone\n" + HEADER),
        HEADER + ROWS + "Total,1.807",
        "compound,time_s,\n" + ROWS.replace("0.25", "0.25,an untitled remark"),
        "compound;time_s\nhexane;0,25\n1,2-dichloroethane;1,557\n",
        'compound,time_s\nhexane,"0,25"\n"1,2-dichloroethane","1,557"\n',
        "sep=|\ntime_s|compound\n2.5E-1|hexane\n１.５５７|1,2-dichloroethane",
        "compound\ttime_s\nhexane\t.25\n1,2-dichloroethane\t1.557\n",
    ],
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(read, text, require):
    rows = read(text, require=require).rows
    assert [(row.text("compound"), row.number("time_s")) for row in rows] == [
        ("hexane", 0.25),
        ("1,2-dichloroethane", 1.557),
    ]


def test_details_above_the_header_are_not_taken_for_it(read):
    table = read("Sample,mix 1\nOperator,A\nsample,vial,method\nblank,1,fast\n", require=["sample"])
    assert table.columns == ("sample", "vial", "method") and table.rows[0].line == 4


def test_absent_columns_and_values_read_as_empty(read):
    table = read("a,b,c\n1,n/a\n2,#DIV/0!,3\n")
    assert "c" in table and "d" not in table
    assert [row.number(column) for row in table.rows for column in "bcd"] == [None, None, None, None, 3, None]
    with pytest.raises(InputError, match="line 2, column b: a number is required"):
        table.rows[0].required_number("b")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        ("compound,times_s\na,1", r"no column named time_s \(is times_s"),
        ("compound,time_s,Time s\na,1,2", "more than one column"),
        (HEADER + "1,2-dichloroethane,1.5", "line 2 has 3 cells"),
        (HEADER + 'a,1\n"b,2\nc,3', "line 3: a quotation mark"),
        (HEADER + "a,2 min", "line 2, column time_s: '2 min' is not a number"),
        (HEADER + "a,2 ms", "not a number"),
        (HEADER + "a,1e999", "too large"),
        (HEADER + "a,10²", "not a number"),
        (HEADER + 'a,0.5\nb,"1,200"', "line 3.*ambiguous"),
        ("compound;time_s\na;0,5\nb;1.200", "ambiguous"),
        ("PK\x03\x04", "workbook"),
        (HEADER + "a,1\n" * 11, "limit of 10 rows"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(read, text, cause, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 10)
    with pytest.raises(InputError, match=rf"table\.csv.*{cause}"):
        [row.number("time_s") for row in read(text, require=["compound", "time_s"]).rows]


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        (["1,234.5", "1,200", "−2", "(3.5)", "4-"], ",", [1234.5, 1200, -2, -3.5, -4]),
        (["1.234,5", "1.200", "1,200"], ";", [1234.5, 1200, 1.2]),
        (["1\xa0234,5", "1'000"], ";", [1234.5, 1000]),
        (["1,200", "3"], ";", [1.2, 3]),
        (["1.200", "3"], ";", [1.2, 3]),
    ],
)
def test_the_other_cells_settle_what_a_mark_means(cells, separator, values):
    assert list(map(NumberStyle.of([cells], separator).parse, cells)) == values
