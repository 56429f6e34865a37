"""Runs the Python sessions in the manual, and compares what they print."""
import doctest
import re

import pytest


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/tutorial.md"])
def test_sessions_print_what_the_page_says(root, page, monkeypatch):
    monkeypatch.chdir(root)
    sessions = "\n".join(re.findall(r"```pycon\n(.*?)```", (root / page).read_text(), re.DOTALL))
    test = doctest.DocTestParser().get_doctest(sessions, {}, page, page, 0)
    results = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert results.attempted > 0 and results.failed == 0
