"""Runs pvm learn as a user does: its output file, signals, progress on a terminal, and pvm-mpi on two ranks.

The environment names the programs: PVM, and for the last of these PVM_MPI and MPIEXEC.
"""
import json
import os
import pty
import resource
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path
from random import Random

MODEL = """
values(kind, [a, b]).  values(size(_), real).  values(label(_), [x, y]).
:- set_sw(kind, [0.5, 0.5]), set_sw(size(a), norm(0, 1)), set_sw(size(b), norm(1, 2)), set_sw(label(_), [0.5, 0.5]).
point(X) :- msw(kind, K), msw(size(K), X).
example(point(X)) :- datum(X).
example(msw(label('only one rank has it'), x)).
"""
FOREVER = ["--tolerance", "0", "--max-iterations", "1000000000"]


class InFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        random = Random(1)
        data = "".join(f"datum({random.gauss(random.choice([-2, 3]), 1):.6f}).\n" for _ in range(1001))
        (self.folder / "model.pl").write_text(MODEL + data)
        (self.folder / "bad.pl").write_text("point(1).\nmsw(kind, c).\n")
        self.output = self.folder / "out.pl"

    def learn(self, *words, program=(os.environ["PVM"],), **options):
        return subprocess.run([*program, "learn", "model.pl", *words], cwd=self.folder, capture_output=True, text=True,
                              timeout=120, **options)

    def learn_json(self, *words, **options):
        run = self.learn("--json", *words, **options)
        self.assertEqual(run.returncode, 0, run.stderr)
        return json.loads(run.stdout)


class OneProcess(InFolder):
    def test_summary_shows_parameters_and_bic(self):
        self.assertRegex(self.learn().stdout, r"(?s)size\(a\) +norm\(-.*converged after.*BIC.*6 free parameters")

    def test_output_reads_back_and_may_be_resumed(self):
        first = self.learn_json("-o", "out.pl", "--max-iterations", "3")
        self.output.chmod(0o640)
        again = self.learn_json("out.pl", "-o", "out.pl", "--max-iterations", "0")
        self.assertEqual((again["switches"], again["trace"]), (first["switches"], first["trace"][-1:]))
        self.assertEqual(self.output.stat().st_mode & 0o777, 0o640)

    def test_failure_leaves_the_old_output_whole(self):
        self.output.write_text("old")
        self.assertEqual(self.learn("--goals", "bad.pl", "-o", "out.pl").returncode, 1)
        full_disk = self.learn("-o", "out.pl", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50)))
        self.assertEqual(full_disk.returncode, 1)
        self.assertIn("out.pl", full_disk.stderr)
        self.assertEqual(self.output.read_text(), "old")
        self.assertEqual(sorted(os.listdir(self.folder)), ["bad.pl", "model.pl", "out.pl"])

    def test_output_to_a_redirected_stream_keeps_its_file(self):
        with self.output.open("a") as stream:
            subprocess.run([os.environ["PVM"], "learn", "model.pl", "-o", "/dev/stdout"], cwd=self.folder,
                           stdout=stream)
        self.assertRegex(self.output.read_text(), r"(?s)^% pvm parameters.*BIC")

    def test_bad_output_is_refused_before_the_work(self):
        self.assertEqual(self.learn(*FOREVER, "-o", "missing/out.pl").returncode, 1)
        self.assertEqual(self.learn(*FOREVER, "-o", "./model.pl").returncode, 2)

    def test_output_spares_every_file_in_use(self):
        (self.folder / "used.svg").write_text("x.\n")
        (self.folder / "link.svg").symlink_to("used.svg")
        uses = [":- include('used.svg').", ":- consult('used.svg').", ":- load_data(obs, 'used.svg', all).",
                ":- open('used.svg', append, S), close(S).", "example(_) :- open('used.svg', read, S), close(S), fail."]
        for use in uses:
            (self.folder / "more.pl").write_text(use + "\n")
            for flag in ["-o", "--plot"]:
                with self.subTest(use=use, flag=flag):
                    run = self.learn("more.pl", "--max-iterations", "0", flag, "link.svg")
                    self.assertEqual(run.returncode, 2, run.stderr)
                    self.assertIn("would overwrite link.svg", run.stderr)
                    self.assertEqual("BIC" in run.stdout, use.startswith("example"))
                    self.assertEqual((self.folder / "used.svg").read_text(), "x.\n")

    def test_two_outputs_need_two_files(self):
        self.assertEqual(self.learn(*FOREVER, "-o", "new.svg", "--plot", "./new.svg").returncode, 2)
        self.assertEqual(self.learn("--max-iterations", "1", "-o", "/dev/null", "--plot", "/dev/null").returncode, 0)

    def test_time_limit_gives_the_best_so_far(self):
        run = self.learn(*FOREVER, "--timeout", "1", "-o", "out.pl")
        self.assertEqual(run.returncode, 3)
        self.assertIn("interrupted after", run.stdout)
        self.assertRegex(run.stderr, r"(?s)time limit.*is written to out.pl")
        self.assertIn(":- set_sw(kind, [", self.output.read_text())

    def signalled(self, signals, **options):
        """Sends the signals once the updates have begun, which a terminal shows."""
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        with subprocess.Popen([os.environ["PVM"], "learn", "model.pl", *FOREVER, "-o", "out.pl"], cwd=self.folder,
                              stdout=subprocess.PIPE, stderr=terminal, env={**os.environ, "TERM": "xterm"},
                              **options) as child:
            self.addCleanup(os.close, terminal)
            shown = b""
            while b"log-likelihood" not in shown:
                shown += os.read(screen, 1000)
            for number in signals:
                child.send_signal(number)
            self.assertIn(b"interrupted after", child.stdout.read())
        return child.returncode, shown + os.read(screen, 10000)

    def test_terminal_shows_progress_and_ctrl_c_saves(self):
        self.output.write_text("old")
        status, shown = self.signalled([signal.SIGINT], preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        self.assertIn(b"iteration", shown)
        self.assertEqual(status, 130)
        self.assertIn(":- set_sw(kind, [", self.output.read_text())

    def test_ignored_ctrl_c_does_nothing_and_termination_spares_the_old_output(self):
        self.output.write_text("old")
        status, shown = self.signalled([signal.SIGINT, signal.SIGTERM, signal.SIGTERM],
                                       preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN))
        self.assertEqual(status, -signal.SIGTERM)
        self.assertIn(b"out.pl exists", shown)
        self.assertEqual(self.output.read_text(), "old")


class TwoRanks(InFolder):
    def on_two_ranks(self):
        settings = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMPI_MCA_pml": "ob1",
                    "OMPI_MCA_btl": "self,vader", "OMPI_MCA_rmaps_base_oversubscribe": "1"}
        return {"program": (os.environ["MPIEXEC"], "-n", "2", os.environ["PVM_MPI"]), "env": {**os.environ, **settings}}

    def test_result_is_that_of_one_process(self):
        words = ["--max-iterations", "8", "--restarts", "2", "--init", "random"]
        alone = self.learn_json(*words)
        shared = self.learn_json(*words, "-o", "out.pl", **self.on_two_ranks())
        self.assertEqual(shared["switches"].keys(), alone["switches"].keys())
        for ours, theirs in zip(shared["trace"], alone["trace"], strict=True):
            self.assertAlmostEqual(ours, theirs, places=7)
        self.assertLess(shared["graph_edges"], 0.6 * alone["graph_edges"])
        self.assertEqual(self.learn_json("out.pl", "--max-iterations", "0")["switches"], shared["switches"])

    def test_fault_on_one_rank_ends_both(self):
        run = self.learn("--goals", "bad.pl", **self.on_two_ranks())
        self.assertEqual(run.returncode, 1)
        self.assertIn("bad.pl:2:", run.stderr)


if __name__ == "__main__":
    unittest.main()
