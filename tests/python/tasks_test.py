"""Each task, against a textbook recursion or a closed form."""
import gzip
import math

import numpy as np
import pytest

import pvm

NEXT = np.array([[0.9, 0.1], [0.3, 0.7]])
COUNT = np.array([[0.7, 0.2, 0.1], [0.1, 0.3, 0.6]])
SEEN = [0, 0, 2, 1, 2]


def paths():
    """Each path of states with its joint probability."""
    for path in np.ndindex(*[2] * len(SEEN)):
        yield path, 0.5 * NEXT[path[:-1], path[1:]].prod() * COUNT[path, SEEN].prod()


def test_likelihood_and_posteriors(hmm):
    result = hmm.query("series", hindsight="state(Time, State)")
    total = sum(weight for _, weight in paths())
    assert (result.value, result.log, result.semiring) == (pytest.approx(total), pytest.approx(math.log(total)), "prob")
    frame = result.hindsight.to_frame()
    assert list(frame.columns) == ["Time", "State", "value", "log"]
    assert frame["Time"].dtype == np.int64
    busy = frame.pivot(index="Time", columns="State", values="value")["busy"]
    assert busy.to_numpy() == pytest.approx(sum(np.array(path) * weight for path, weight in paths()) / total)
    assert result.hindsight[0].goal == "state(1,busy)"


def test_best_path(hmm):
    path, weight = max(paths(), key=lambda pair: pair[1])
    result = hmm.query("series", semiring="viterbi", hindsight="state(Time, State)")
    assert result.value == pytest.approx(weight)
    assert result.hindsight["State"].tolist() == [["calm", "busy"][state] for state in path]
    ranked = hmm.query("series", semiring="viterbi", top=3).answers[0].top
    assert [one.value for one in ranked] == pytest.approx(sorted(weight for _, weight in paths())[:-4:-1])


def test_counts_are_integers_of_any_size(hmm):
    result = hmm.query("hmm(Cs)", bind={"Cs": [0] * 15000}, semiring="count")
    assert result.value == 2**15000 == result.answers["value"][0]
    assert result.log is None
    assert "e+4515" in repr(result)


def test_real_variables_give_moments_and_intervals():
    model = pvm.Model(text="values(w, real). sum(N, X) :- between(1, 2, N), msw(w, A), {X = N * A + 1}.")
    model.switches["w"] = pvm.dist("normal", mean=3, var=4)
    answers = model.query("sum(N, X)", interval=0.95).answers
    assert list(answers.columns)[:5] == ["N", "X_mean", "X_sd", "X_lower", "X_upper"]
    assert answers["X_mean"] == pytest.approx([4, 7])
    assert answers["X_upper"] == pytest.approx([4 + 2 * 1.959964, 7 + 4 * 1.959964])
    assert answers[1].cov == pytest.approx(np.array([[16]]))


def test_evidence_holds_for_one_call(lawn):
    assert lawn.query("rain", evidence={"wet": True}).value == pytest.approx(0.3 / 0.65)
    assert lawn.query("rain", evidence={"wet": True, "hose": False}).value == pytest.approx(1)
    assert lawn.query("rain", evidence="wet").value == pytest.approx(0.3 / 0.65)
    assert [result.value for result in lawn.query(["rain", "wet"])] == pytest.approx([0.3, 0.65])


def test_a_network_gives_every_marginal(root, tmp_path):
    (tmp_path / "bakery.bif.gz").write_bytes(gzip.compress((root / "examples/bakery.bif").read_bytes()))
    results = pvm.Model(tmp_path / "bakery.bif.gz", dialect="problog").copy().query()
    assert len(results) == 6
    assert results[0].answers["value"] == pytest.approx([0.3, 0.2, 0.5])


def test_samples_follow_the_seed_and_the_evidence(hmm, lawn):
    samples = hmm.sample("msw(count(busy), C)", n=2000, seed=1)
    assert samples["C"].mean() == pytest.approx(1.5, abs=0.06)
    assert list(samples) == list(hmm.sample("msw(count(busy), C)", n=2000, seed=1))
    assert list(samples) != list(hmm.sample("msw(count(busy), C)", n=2000))
    drawn = lawn.sample("(rain -> X = yes ; X = no)", n=20, evidence={"wet": True, "hose": False})
    assert drawn.to_frame()["X"].tolist() == ["yes"] * 20


def test_learning_keeps_and_saves_its_parameters(tmp_path):
    text = "values(coin, [h, t]). values(size, real). values(held, [a, b])."
    model = pvm.Model(text=text)
    model.switches["held"] = np.array([0.5, 0.5])
    model.fix("held")
    fit = model.learn(["count(msw(coin, h), 3)", "msw(coin, t)", "msw(size, 1.0)", "msw(size, 3.0)", "msw(held, a)"])
    assert fit.converged and fit.trace[-1] == fit.log_likelihood
    assert fit.switches["coin"].probs == pytest.approx([0.75, 0.25])
    frame = fit.to_frame().set_index(["switch", "parameter"])["value"]
    assert frame.to_dict() == pytest.approx({("coin", "h"): 0.75, ("coin", "t"): 0.25, ("held", "a"): 0.5,
                                             ("held", "b"): 0.5, ("size", "mean"): 2, ("size", "var"): 1})
    fit.save(tmp_path / "fit.pl")
    fit.save(tmp_path / "fit.pl")
    (tmp_path / "model.pl").write_text(text)
    with pytest.raises(FileExistsError):
        fit.save(tmp_path / "model.pl")
    for fitted in model, model.copy(), pvm.Model(tmp_path / "model.pl", tmp_path / "fit.pl"):
        assert fitted.switches["size"].mean == fit.switches["size"].mean


def test_switches_are_a_mapping(hmm):
    assert "first" in hmm.switches and "last" not in hmm.switches
    assert len(hmm.switches) == 5
    hmm.switches["next(busy)"] = hmm.switches["next(calm)"]
    assert hmm.switches["next(busy)"].probs.tolist() == [0.9, 0.1]
    wrong = {"[0.5, 0.5]": TypeError, (0.5, math.nan): ValueError, ((0.5, 0.5),): ValueError, (1, 1): pvm.ModelError}
    for value, error in wrong.items():
        with pytest.raises(error):
            hmm.switches["first"] = value
    assert hmm.switches["first"].probs.tolist() == [0.5, 0.5]
    with pytest.raises(TypeError, match="mean and var"):
        pvm.dist("normal", mean=0, sd=1)


def test_check_and_explain(lawn):
    assert "rain" in lawn.explain("wet")
    [finding] = pvm.Model(text="p(X).\n").check()
    assert (finding.line, "singleton" in finding.cause) == (1, True)


def test_display_escapes_the_users_text(hmm):
    result = hmm.query("member(X, ['<b>'])")
    assert "<b>" not in result._repr_html_() and "&lt;b&gt;" in result._repr_html_()
    assert hmm.query("series", hindsight="state(T, S)").plot()._repr_svg_().count("<svg") == 1
    assert "<svg" in hmm.learn(max_iterations=2, observations=5).plot().svg


def test_best_worlds_and_decisions(lawn):
    world = lawn.mpe(evidence={"wet": True})
    assert (world.choices, world.value, world.posterior) == (["hose"], pytest.approx(0.35), pytest.approx(0.35 / 0.65))
    assert lawn.map("rain", evidence={"wet": True}).atoms == {"rain": False}
    lawn.load(text="?::umbrella. soaked :- rain, \\+ umbrella. utility(soaked, -10). utility(umbrella, -2).")
    decided = lawn.decide()
    assert (decided.strategy, decided.utility) == (["umbrella"], pytest.approx(-2))


def test_learned_clauses_reach_a_copy(tmp_path):
    (tmp_path / "seen.csv").write_text("rain\ntrue\nfalse\nfalse\nfalse\n")
    model = pvm.Model(text="t(0.5)::rain.")
    model.load(text="wet :- rain.")
    fit = model.learn(evidence=tmp_path / "seen.csv")
    assert fit.to_frame()["value"].tolist() == pytest.approx([0.25])
    assert model.copy().query("wet").value == model.query("wet").value == pytest.approx(0.25)


def test_standard_errors_reach_the_frame():
    model = pvm.Model(text="values(count, integer).")
    model.switches["count"] = pvm.dist("poisson", rate=1)
    fit = model.learn([f"msw(count, {seen})" for seen in (2, 3, 5, 6)], mode="quasi-newton", standard_errors=True)
    [row] = fit.to_frame().itertuples()
    assert (row.parameter, row.value, row.se) == ("rate", pytest.approx(4, rel=1e-4), pytest.approx(1, rel=1e-3))
