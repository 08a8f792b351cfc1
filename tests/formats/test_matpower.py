import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridswarm.formats.matpower import Bus, parse_case, read_case, running_units
from gridswarm.model.errors import InputError
from tests.support.cases import TRIANGLE, triangle

COSTS = "2\t0\t0\t3\t0.02\t10\t100;\n\t2\t0\t0\t3\t0.03\t11\t50;"


def units(*swaps):
    return list(running_units(parse_case(triangle(*swaps), "t.m")).values())


def test_tables_and_units():
    case = parse_case(TRIANGLE, "folder/t.m")
    assert (case.name, case.base_mva, case.bus[:, Bus.PD].tolist()) == ("t", 100, [0, 20, 150, 10])
    first = running_units(case)[0]
    assert (first.name, first.min_mw, first.max_mw) == ("G1", 10, 200)
    assert (first.cost.fixed, first.cost.linear, first.cost.quadratic) == (100, 10, 0.02)


@pytest.mark.parametrize(
    "text",
    [
        re.sub(r"(?<=\d)\t", ", ", TRIANGLE),
        TRIANGLE.replace(";\n\t", "\n\t"),
        TRIANGLE.replace(";\n\t", "; "),
        TRIANGLE.replace("\n", "\r\n"),
        TRIANGLE.replace("mpc", "grid"),
        TRIANGLE.replace("mpc.", ""),
        TRIANGLE.replace(";\n", "; % a note; with ] and mpc.bus = [\n"),
        TRIANGLE.replace("\t230\t", "\t2.3D2 ... carried on\n\t"),
        TRIANGLE + "%{\nmpc.baseMVA = 1;\n%}\nmpc.bus_name = {\n'one';\n};\n",
        TRIANGLE + "define_constants;\n[PQ, PV] = idx_bus;\nmpc.names = {'a#1'; 'b%'};\nmpc.if.map = [1 2];\nend\n",
        triangle((COSTS, f"{COSTS}\n{COSTS}")),
    ],
)
def test_other_spellings_read_the_same(text):
    clean, case = parse_case(TRIANGLE, "t.m"), parse_case(text, "t.m")
    assert case.base_mva == 100
    for table in ("bus", "gen", "branch", "gencost"):
        assert np.array_equal(getattr(case, table), getattr(clean, table))


def test_a_file_saved_as_utf16(tmp_path):
    (tmp_path / "t.m").write_text(TRIANGLE, encoding="utf-16")
    assert len(read_case(tmp_path / "t.m").branch) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hour,load\n1,5\n", "has no mpc.baseMVA"),
        (TRIANGLE + "mpc.bus(:, [3, 4]) = mpc.bus(:, [3, 4]) / 1e3;", "line 24: code changes mpc.bus"),
        (TRIANGLE + "if kw, mpc.bus(:, 3) = 0; end", "line 24: code changes mpc.bus"),
        (TRIANGLE + "mpc = scale_load(2, mpc);", "line 24: code changes the case"),
        (TRIANGLE + "[mpc.bus, mpc.gen] = scale_load(2, mpc.bus, mpc.gen);", "line 24: code changes the case"),
        (TRIANGLE + "define_constants; mpc = scale_load(2, mpc);", "line 24: code changes the case"),
        ((TRIANGLE + "mpc = scale_load(2, mpc);").replace("mpc", "c"), "line 24: code changes the case"),
        (TRIANGLE + "mpc.note = '50%'; mpc = scale_load(2, mpc);", "line 24: code changes the case"),
        (TRIANGLE + "mpc.('bus')(:, 3) = 0;", "line 24: code changes the case"),
        (TRIANGLE + "mpc.bus *= 2;", "line 24: code changes the case"),
        (TRIANGLE + "eval('mpc.baseMVA = 1');", "line 24: code changes the case"),
        (TRIANGLE + "double_the_load", "line 24: code changes the case"),
        (triangle(("mpc.baseMVA = 100;", "if 0\nmpc.baseMVA = 100;\nend")), "line 4: code changes the case"),
        (triangle(("0.9;\n];", "0.9;\n] / 1000;")), "line 4: mpc.bus is cut short or is not a table"),
        (TRIANGLE[:-12], "mpc.gencost is cut short"),
        (triangle(("\t150\t40", "\t300/2\t40")), "line 7: '300/2' is not a number"),
        (triangle(("\t150\t40", "\t150,5\t40")), "line 7: this row of mpc.bus has 14 numbers"),
        (triangle(("\t150\t40", "\tNaN\t40")), "line 7: this row of mpc.bus has Inf, NaN"),
        (triangle(("\t30\t4\t", "\t30\t5\t")), "row 4 of mpc.branch names bus 5"),
        (triangle(("\t4\t1\t10", "\t2\t1\t10")), "a whole number of its own"),
        (TRIANGLE.partition("mpc.gencost")[0], "a dispatch needs costs"),
    ],
)
def test_refusals_name_the_place(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_case(text, "t.m")


def test_units_that_share_a_bus_keep_their_names_when_one_is_out():
    assert [unit.name for unit in units(("\t2\t90", "\t1\t90"), ("1.03\t100\t1", "1.03\t100\t0"))] == ["G1-2"]


def test_points_are_cut_and_extended_to_the_limits():
    first, second = units((COSTS, "1 0 0 3 0 0 50 500 100 1500;\n2 0 0 2 7 1 0 0 0 0;"))
    assert first.cost_points == ((10, 100), (50, 500), (100, 1500), (200, 3500))
    assert (second.cost.fixed, second.cost.linear, second.cost.quadratic) == (1, 7, 0)


@pytest.mark.parametrize(
    ("swap", "message"),
    [
        ((COSTS, "2 0 0 4 1 1 1 1;\n2 0 0 4 0 1 1 1;"), "row 1 of mpc.gencost is of a degree above 2"),
        (("\t3\t0.03", "\t9\t0.03"), "row 2 of mpc.gencost is neither"),
        (("150\t10;", "5\t10;"), "row 2 of mpc.gen runs from 10 to 5 MW"),
    ],
)
def test_units_that_cannot_be_dispatched(swap, message):
    with pytest.raises(InputError, match=message):
        units(swap)


@given(st.integers(0, len(TRIANGLE)), st.integers(0, 12), st.text("0123456789.-e;[]%\n\t ,=nIf", max_size=6))
def test_any_damage_is_read_or_refused(at, cut, inserted):
    try:
        found = running_units(parse_case(TRIANGLE[:at] + inserted + TRIANGLE[at + cut :], "t.m"))
    except InputError as error:
        assert str(error).startswith("t")
    else:
        assert all(0 <= unit.min_mw <= unit.max_mw for unit in found.values())
