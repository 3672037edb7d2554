import pytest
from hypothesis import given
from hypothesis import strategies as st

from workbench.files.response_table import read_response_table

GRID = "rop \\ eoq,50,75,100\n-5,312,221.5,168\n10,249,170,132\n"
ROWS = "rop,eoq,y\n-5,50,312\n10,100,132\n-5,75,221.5\n-5,100,168\n10,50,249\n10,75,170\n"
EXPECTED = {
    "factors": ["rop", "eoq"],
    "levels": [[-5, 10], [50, 75, 100]],
    "values": [[312, 221.5, 168], [249, 170, 132]],
}
FORMS = {
    "grid": GRID,
    "rows": ROWS,
    "German grid": GRID.replace(",", ";").replace(".", ",").encode("utf-16"),
    "grid with titles and margins": "Daily cost\n\n"
    + "".join(f",{line},\n" for line in GRID.splitlines())
    + "Source: Ignall\n",
    "grid with totals": GRID + "Total,561,391.5,300\n",
    "grid with means in any language": "rop/eoq,50,75,100,Wastani\n-5,312,221.5,168,233.83\n"
    "10,249,170,132,183.67\nWastani,280.5,195.75,150,208.75\n",
    "grid with bare totals": "rop/eoq,50,75,100,\n-5,312,221.5,168,701.5\n10,249,170,132,551\n"
    ",561,391.5,300,1252.5\n",
    "rows with units and a mean": ROWS.replace("y\n", "y\nitems,items,dollars\n") + ",,208.75\n",
    "coded and natural": "x1,x2,rop,eoq,y\n"
    + "".join(
        f"{(float(rop) - 2.5) / 7.5},{(float(eoq) - 75) / 25},{rop},{eoq},{y}\n"
        for rop, eoq, y in (line.split(",") for line in ROWS.split()[1:])
    ),
    "two scales": "rop,dozens,eoq,y\n"
    + "".join(
        f"{rop},{float(rop) / 12 + 9:.2f},{eoq},{y}\n"
        for rop, eoq, y in (line.split(",") for line in ROWS.split()[1:])
    ),
    "response first": "".join("{2},{0},{1}\n".format(*line.split(",")) for line in ROWS.split()),
    "grid falling": "rop/eoq,100,75,50\n10,132,170,249\n-5,168,221.5,312\n",
    "numbered rows": "".join(
        f"{i or 'Run'},{line},{'ok' if i else 'note'}\n" for i, line in enumerate(ROWS.split())
    ),
    "repeated rows": ROWS.replace("10,75,170", "10,75,169\n10,75,171"),
    "repeated throughout": ROWS + ROWS.partition("\n")[2],
}


@pytest.mark.parametrize("form", FORMS)
def test_each_layout_gives_the_same_table(form):
    assert read_response_table(FORMS[form]).tables["y"].to_data() == EXPECTED


@pytest.mark.parametrize(
    "content", ["a/b,-,+\n-,5,6\n+,7,9\n", "a,b,y\n-,-,5\n-,+,6\n+,-,7\n+,+,9\n"]
)
def test_levels_may_be_signs(content):
    table = read_response_table(content).tables["y"].to_data()
    assert table == {"factors": ["a", "b"], "levels": [[-1, 1]] * 2, "values": [[5, 6], [7, 9]]}


def test_one_factor_may_have_several_responses():
    tables = read_response_table("dose,gain,cost\n1,5,9\n2,7,4\n4,8,1\n").tables
    assert {name: float(table({"dose": 3})) for name, table in tables.items()} == {
        "gain": 7.5,
        "cost": 2.5,
    }


def test_a_response_with_few_values_is_not_taken_for_a_factor():
    table = read_response_table("a,b,ok\n1,1,0\n1,2,0\n2,1,0\n2,2,1\n3,1,1\n3,2,1\n").tables["ok"]
    assert table.values.tolist() == [[0, 0], [0, 1], [1, 1]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GRID.replace("170", ""), "Row 3, column 'C' has no number"),
        (GRID.replace("170", "17O"), "row 3, column 'C'"),
        (GRID.replace("\n10,", "\n1O,") + "20,1,2,3\n", "row 3, column 'A'"),
        (ROWS.replace("10,75,170\n", ""), "no 'y' at rop = 10, eoq = 75"),
        ("y\n1\n2\n", "needs a column of numbers for each factor"),
    ],
)
def test_gaps_are_placed(content, message):
    with pytest.raises(ValueError, match=message):
        read_response_table(content)


@given(st.lists(st.lists(st.sampled_from(["", "1", "2", "3.5", "a", "b"]), max_size=4), max_size=5))
def test_any_cells_are_read_or_refused(rows):
    try:
        tables = read_response_table("".join(",".join(row) + "\n" for row in rows) + "\n").tables
    except ValueError as error:
        assert str(error).endswith(".")
    else:
        assert tables
