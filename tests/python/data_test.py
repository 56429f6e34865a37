"""Values cross as they are, and a wrong one changes nothing."""
import datetime

import numpy as np
import pandas as pd
import pytest

import pvm


def facts(data, columns=None, arity=1):
    """As Prolog writes them, with _ for what is unobserved."""
    model = pvm.Model(text="shown(Text) :- p(%s), Row = [%s], term_variables(Row, Gaps), maplist(=('$VAR'('_')), Gaps),"
                           "format(atom(Text), '~q', [Row]), write(Text), nl, fail. shown(_)."
                           % ((",".join(f"A{index}" for index in range(arity)),) * 2))
    model.data("p", data, columns)
    return model


@pytest.fixture
def rows(capsys):
    def written(data, columns=None, arity=1):
        facts(data, columns, arity).run("shown(_)")
        return [line[1:-1].replace("'$VAR'('_')", "_") for line in capsys.readouterr().out.splitlines()]
    return written


@pytest.mark.parametrize("column, expected", [
    (np.array([3, -4, 2**62, -4]), ["3", "-4", str(2**62), "-4"]),
    (np.array([3, 4], np.uint8), ["3", "4"]),
    (np.array([3, 4], np.uint64), ["3", "4"]),
    (np.array([1.0, 2.0], np.float32), ["1.0", "2.0"]),
    (np.array([1.5, np.nan, 2.0]), ["1.5", "_", "2.0"]),
    (np.array([1.0, np.nan, -2.0]), ["1", "_", "-2"]),
    (np.arange(6.0)[::3], ["0.0", "3.0"]),
    (np.ma.masked_array([1, 2], [False, True]), ["1", "_"]),
    (np.array(["b", "a", "b"]), ["b", "a", "b"]),
    (np.array([True, False]), ["true", "false"]),
    (pd.Series([1, None, -3], dtype="Int64"), ["1", "_", "-3"]),
    (pd.Series([0.5, None], dtype="Float64"), ["0.5", "_"]),
    (pd.Series([True, None], dtype="boolean"), ["true", "_"]),
    (pd.Series(["x", None, "Y"], dtype="category"), ["x", "_", "'Y'"]),
    (pd.Series(["x", None], dtype="string"), ["x", "_"]),
    (pd.Series(pd.to_datetime(["2024-01-05 00:00", None, "2024-01-05 10:30"])),
     ["'2024-01-05'", "_", "'2024-01-05T10:30:00'"]),
    (pd.Series(pd.to_datetime(["2024-01-05 10:30"], utc=True)), ["'2024-01-05T10:30:00+00:00'"]),
    ([datetime.date(2024, 1, 5), 1, 1.0, "1", None], ["'2024-01-05'", "1", "1.0", "'1'", "_"]),
    (["X", "halt(1)", "a'). b('", "é"], ["'X'", "'halt(1)'", "'a\\'). b(\\''", "é"]),
    ([list("acgt"), [], [[1, -2], ["A", 0.5]]], ["[a,c,g,t]", "[]", "[[1,-2],['A',0.5]]"]),
    ([[1, None], [2]], ["[1,_]", "[2]"]),
])
def test_a_column_keeps_its_values(rows, column, expected):
    assert rows({"c": column}) == expected


def test_tables_of_each_kind_agree(rows):
    frame = pd.DataFrame({"a": [5, 6], "b": [7, 8]})
    for table in frame, frame.to_numpy(), frame.to_records(index=False), frame.to_dict("list"), [(5, 7), [6, 8]]:
        assert rows(table, arity=2) == ["5,7", "6,8"]
    assert rows(frame.set_index("a"), ["b", "#", "a"], 3) == ["7,1,5", "8,2,6"]


def test_data_replaces_and_add_appends(hmm):
    hmm.data("seen", [2, 2], ["#", 0])
    assert hmm.query("series").value == pytest.approx(hmm.query("hmm([2,2])").value)
    hmm.add("seen", [0], ["#", 0])
    hmm.add("seen", [(4, 1)])
    assert hmm.query("series").value == pytest.approx(hmm.query("hmm([2,2,0,1])").value)
    hmm.data("seen", [])
    assert hmm.query("series").value == 0
    for length in range(1, 40):
        hmm.data("seen", np.ones(50 * length, int), ["#", 0])
        assert hmm.query("seen(T, _)").answers["T"].tolist() == list(range(1, 50 * length + 1))


def test_later_changes_to_an_array_do_not_reach_the_model(hmm):
    counts = np.array([1, 2])
    hmm.data("seen", counts, ["#", 0])
    counts[:] = 0
    assert hmm.copy().query("series").value == pytest.approx(hmm.query("hmm([1,2])").value)


@pytest.mark.parametrize("data, columns, error, words", [
    (pd.DataFrame({"count": [1]}), ["#", "cuont"], ValueError, "no column is called 'cuont'.*'count'"),
    (pd.DataFrame([[1, 2]], columns=["a", "a"]), ["#", "a"], ValueError, "several columns"),
    ({"a": [1], "b": [1, 2]}, None, ValueError, "differ in length"),
    ({"a": [1], "b": [{}]}, None, TypeError, "column 'b'.*dict"),
    ({"a": [1], "b": np.array([1j])}, None, TypeError, "column 'b'.*complex"),
    ({"a": [1], "b": [2**64]}, None, ValueError, "column 'b'.*64 bits"),
    ([(1, 2), (3,)], None, ValueError, "row 1 has 1"),
    (np.zeros((2, 2, 2)), None, ValueError, r"\(2, 2, 2\)"),
    ("data.csv", None, TypeError, "not str"),
    ([(1, 2)], "#", TypeError, "takes a list"),
])
def test_a_wrong_table_is_named_and_changes_nothing(hmm, data, columns, error, words):
    before = hmm.query("series").value
    with pytest.raises(error, match=words):
        hmm.data("seen", data, columns)
    assert hmm.query("series").value == before


def test_bind_gives_a_variable_its_value(hmm):
    assert hmm.query("hmm(Cs)", bind={"Cs": np.array([0, 0, 2, 1, 2])}).log == pytest.approx(hmm.query("series").log)
    assert hmm.query("hmm(Cs)", bind={"Cs": [0, None]}).value == pytest.approx(0.4)
    with pytest.raises(pvm.ModelError, match="Xs"):
        hmm.query("hmm(Cs)", bind={"Xs": [0]})


def test_columns_that_have_no_one_order_are_refused():
    model = pvm.Model()
    with pytest.raises(TypeError, match="'a'"):
        model.data("p", pd.DataFrame({"a": [10, 20]}).to_dict())
    with pytest.raises(ValueError, match="indexes"):
        model.data("p", {"a": pd.Series([1, 2]), "b": pd.Series([3, 4], index=[1, 0])})


def test_a_frame_that_comes_in_parts_gives_the_same_facts():
    model = pvm.Model(text="values(s,[1,2,3]). g :- d(4,X), msw(s,X).")
    frame = pd.DataFrame({"x": [1, 2, None, 3]})
    model.data("d", frame[:3], ["#", "x"])
    model.add("d", frame[3:], pd.Index(["#", "x"]))
    assert model.query("g").value == pytest.approx(1 / 3)
    model.data("d", frame.fillna(1), ["#", "x"])
    with pytest.warns(pvm.Warning, match="whole floats"):
        assert model.query("g").value == 0


def test_row_numbers_go_on_from_the_facts_of_the_text():
    model = pvm.Model(text="d(1,a). d(2,b).")
    model.add("d", ["c"], ["#", 0])
    assert model.query("d(3,c)").value == 1


def test_accents_match_however_they_are_composed():
    assert facts(["e\u0301"]).query("p('\u00e9')").value == 1


def test_labelled_numbers_go_by_their_labels():
    model = pvm.Model(text="values(s,[x,y]). 0.3::a. 0.5::b. c :- a, \\+ b.")
    model.switches["s"] = pd.Series({"y": 0.9, "x": 0.1})
    assert model.switches["s"].probs.tolist() == [0.1, 0.9]
    with pytest.raises(ValueError, match="labelled"):
        model.switches["s"] = pd.Series({"y": 0.9, "z": 0.1})
    assert model.compile("c").evaluate(pd.Series({"b": 0.5, "a": 0.3})) == pytest.approx([0.15])


def test_a_copy_has_the_data_that_a_later_text_has_read():
    model = pvm.Model(text="values(s,[x,y]).")
    model.data("w", [0.2])
    model.load(text=":- w(P), Q is 1 - P, set_sw(s,[P,Q]).")
    for weight in (0.4, 0.5):
        model.data("w", [weight])
    copy = model.copy()
    assert copy.query("msw(s,x)").value == pytest.approx(0.2)
    assert copy.query("w(X)").answers["X"].tolist() == [0.5]


def test_a_picture_replaces_no_model(tmp_path):
    path = tmp_path / "model.pl"
    path.write_text("0.3::a.")
    with pytest.raises(FileExistsError):
        pvm.Model(path).query("a").plot().save(path)
    assert path.read_text() == "0.3::a."
