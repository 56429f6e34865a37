"""Runs the check of includes on small trees, each with one fault or none."""
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

CHECK = Path(__file__).resolve().parents[2] / "scripts/check_includes.py"


class CheckIncludes(unittest.TestCase):
    def complaint(self, tree):
        with tempfile.TemporaryDirectory() as root:
            for name, headers in tree.items():
                file = Path(root, name)
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_text("".join(f'#include "{header}"\n' for header in headers))
            run = subprocess.run([sys.executable, CHECK, root], capture_output=True, text=True)
        self.assertEqual(run.returncode, 1 if run.stderr else 0)
        return run.stderr

    def test_includes_that_go_down_pass(self):
        tree = {"lib/a.cpp": ["lib/a.h", "lib/b.h"], "lib/a.h": ["vm/base/a.h"], "lib/b.h": [], "vm/base/a.h": []}
        self.assertEqual(self.complaint(tree), "")

    def test_an_include_that_goes_up_fails(self):
        self.assertIn("vm/terms/ lies above vm/base/",
                      self.complaint({"vm/base/a.h": ["vm/terms/b.h"], "vm/terms/b.h": []}))

    def test_a_circle_through_a_cpp_file_fails(self):
        tree = {"lib/a.h": [], "lib/a.cpp": ["lib/b.h"], "lib/b.h": ["lib/c.h"], "lib/c.h": ["lib/a.h"]}
        self.assertEqual(self.complaint(tree), "a circle of includes: lib/a -> lib/b -> lib/c -> lib/a\n")

    def test_only_semirings_may_include_the_workings_of_one(self):
        for header in ("semirings/gauss/a.h", "semirings/viterbi.h"):
            self.assertIn("private to semirings/", self.complaint({"lib/a.h": [header], header: []}))
            self.assertEqual(self.complaint({"semirings/registry.cpp": [header], header: []}), "")

    def test_nothing_escapes_the_order(self):
        self.assertIn("lib/new/ has no place", self.complaint({"lib/new/a.h": []}))
        self.assertIn("not the full name", self.complaint({"vm/a.h": ["../lib/b.h"], "lib/b.h": []}))
        self.assertIn("no source files", self.complaint({}))


if __name__ == "__main__":
    unittest.main()
