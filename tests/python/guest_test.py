"""pvm shares its process: errors, signals, threads, forks, memory and copies."""
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import joblib
import pytest

import pvm


def status(field):
    """Of this process, in kB where it is a size."""
    with open("/proc/self/status") as lines:
        return next(line.split()[1] for line in lines if line.startswith(field + ":"))


def test_errors_have_a_place_and_leave_the_model_working(hmm, tmp_path):
    (tmp_path / "bad.pl").write_text("a.\nb(.\nc(.\n")
    with pytest.raises(pvm.ModelError) as caught:
        pvm.Model(tmp_path / "bad.pl")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, len(error.faults)) == (str(tmp_path / "bad.pl"), 2, 2)
    with pytest.raises(pvm.FileError):
        pvm.Model(tmp_path / "absent.pl")
    with pytest.raises(pvm.ModelError, match="serie"):
        hmm.query("serie")
    with pytest.raises(pvm.ModelError, match="halt"):
        hmm.run("halt(1)")
    with pytest.raises(pvm.ModelError, match="semiring='viterbi'"):
        hmm.query("series", top=2)
    assert hmm.query("hmm([0])").value == pytest.approx(0.4)


def test_limits_hold_for_one_call_and_leave_out_the_host(hmm):
    with pytest.raises(pvm.LimitError, match="timeout="):
        hmm.query("spin", timeout=0.05)
    host = bytearray(b"x") * (100 << 20)
    assert hmm.run("functor(_, f, 1000000)", max_memory="60M") and host
    with pytest.raises(pvm.LimitError, match="60 MB.*max_memory="):
        hmm.run("functor(_, f, 16000000)", max_memory="60M")
    assert hmm.run("between(1, 300000, X), X = 300000")


def test_a_time_limit_gives_the_best_fit_so_far(hmm, monkeypatch):
    def dawdle_and_take_step(engine, step):
        engine.run("between(1, 1000000, X), X = 1000000")  # long enough for the watchdog to have its turn
        take_step(engine, step)
    take_step = pvm.model.take_step
    monkeypatch.setattr(pvm.model, "take_step", dawdle_and_take_step)
    with pytest.warns(pvm.Warning) as caught:
        fit = hmm.learn(tolerance=0, max_iterations=10**12, timeout=0.5)
    assert any("so far" in str(warning.message) for warning in caught)
    assert fit.log_likelihood == pytest.approx(hmm.query("series").log)


def test_warnings_point_at_the_caller_and_nothing_is_printed(capfd):
    model = pvm.Model(text="values(c, [h, t]). p :- msw(c, _). p :- msw(c, h), msw(c, t).")
    with pytest.warns(pvm.Warning) as caught:
        model.query("p")
    assert caught[0].filename == __file__
    assert capfd.readouterr() == ("", "")


def test_ctrl_c_interrupts(hmm):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()  # which needs the GIL
    with pytest.raises(KeyboardInterrupt):
        hmm.query("spin", timeout=20)
    signal.signal(signal.SIGINT, before)
    assert hmm.query("hmm([0])").value == pytest.approx(0.4)


def test_import_takes_no_signal_thread_or_address_range():
    script = """
import numpy
def state(): return dict(line.split(":") for line in open("/proc/self/status"))
before = state()
import pvm, sys
after = state()
assert all(before[field] == after[field] for field in ("SigCgt", "SigIgn", "Threads")) and "pandas" not in sys.modules
pvm.Model(text="0.5::a.").query("a")
assert int(state()["VmSize"].split()[0]) - int(before["VmSize"].split()[0]) < 400_000
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_hundred_models_live_at_once_and_rest():
    gc.collect()
    threads = int(status("Threads"))
    models = [pvm.Model(text=f"{index / 100}::a.") for index in range(100)]
    assert [model.query("a").value for model in models] == pytest.approx([index / 100 for index in range(100)])
    deadline = time.monotonic() + 30
    while int(status("Threads")) > threads:
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_memory_returns_with_a_model():
    def use():
        assert pvm.Model(text="big :- functor(T, f, 1000000), arg(1, T, a).").run("big")
    for _ in range(2):  # until malloc has the room that it keeps
        use()
    before = int(status("VmRSS"))
    for _ in range(5):
        use()
    assert int(status("VmRSS")) - before < 20_000


def test_threads_may_share_a_model_or_not(lawn):
    evidence = [{"wet": True}, {"wet": False}] * 20
    with ThreadPoolExecutor(4) as pool:
        for model_of in (lambda: lawn), lawn.copy:
            values = pool.map(lambda seen: model_of().query("rain", evidence=seen).value, evidence)
            assert list(values) == pytest.approx([0.3 / 0.65, 0] * 20)


def test_a_forked_child_has_limits_too(hmm):
    hmm.query("series")
    child = os.fork()
    if child == 0:
        signal.alarm(20)
        try:
            hmm.query("spin", timeout=0.05)
        except pvm.LimitError:
            os._exit(0)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0


def test_models_and_results_cross_processes(hmm):
    hmm.switches["first"] = [0.2, 0.8]
    here = hmm.query("series", hindsight="state(T, S)")
    [there] = joblib.Parallel(2)([joblib.delayed(hmm.query)("series", hindsight="state(T, S)")])
    assert there.log == here.log
    assert there.to_frame().equals(here.to_frame())
    assert there.hindsight[3].goal == here.hindsight[3].goal
    assert list(pickle.loads(pickle.dumps(hmm.sample("hmm([C])", seed=1)))) == list(hmm.sample("hmm([C])", seed=1))


def test_a_copy_is_independent(hmm):
    before = hmm.query("series").value
    copy = hmm.copy()
    copy.add("seen", [(6, 0)])
    copy.switches["first"] = [1, 0]
    assert hmm.query("series").value == before == hmm.copy().query("series").value != copy.query("series").value


def test_a_pickle_holds_the_text_and_knows_what_that_reads(tmp_path):
    (tmp_path / "model.pl").write_text(":- include(part). b :- a.")
    (tmp_path / "part.pl").write_text("0.25::a.")
    pickled = pickle.dumps(pvm.Model(tmp_path / "model.pl"))
    (tmp_path / "model.pl").unlink()
    assert pickle.loads(pickled).query("b").value == 0.25
    (tmp_path / "part.pl").write_text("0.75::a.")
    with pytest.raises(pvm.FileError, match="part.pl.*changed"):
        pickle.loads(pickled)
