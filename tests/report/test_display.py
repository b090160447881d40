"""The log on a terminal and in a pipe, and what a notebook shows."""

import io
from xml.etree import ElementTree

from listed_models import assignment

import pyomo_submod as ps
from pyomo_submod import adapters
from pyomo_submod.options import Options
from pyomo_submod.report.log import ERASE

HOSTILE = "<script>alert('&')</script>"


class Terminal(io.StringIO):
    def isatty(self):
        return True


def logged(stream):
    adapters.run(assignment(20), Options(tee=True, iteration_limit=100), log=stream)
    return stream.getvalue()


def test_only_a_terminal_gets_a_live_line_and_none_is_left(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    assert not {"\r", "\x1b"} & set(logged(io.StringIO()))
    text = logged(Terminal())
    assert f"...{ERASE}" in text
    screen = [line.rpartition(ERASE)[2] for line in text.split("\n")]
    assert not any("..." in line for line in screen)
    assert any(line.startswith("status") for line in screen)


def test_names_reach_a_notebook_as_text():
    names = {"column_names": [HOSTILE], "row_names": [HOSTILE], "name": HOSTILE}
    result = ps.solve(ps.LinearModel([1], [[1]], 1, **names))
    clash = ps.LinearModel([1], [[1]], 2, **names)
    comparison = ps.Comparison(HOSTILE, False, {"ours": result}, [HOSTILE])
    for shown in (result, result.solutions[0], ps.solve(clash), comparison, ps.diagnose(clash)):
        page = ElementTree.fromstring(f"<div>{shown._repr_html_()}</div>")
        assert page.find(".//script") is None
        assert HOSTILE in "".join(page.itertext())
