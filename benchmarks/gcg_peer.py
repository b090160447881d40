"""GCG, which also finds a model's blocks and solves it by column generation.

pygcgopt 0.4.0 needs pyscipopt 5.2.1, older than the SCIP peer's, so it has an environment of its
own. The variable GCG_PYTHON names that environment's interpreter.
"""

import json
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.entry import Entry
from benchmarks.mip_peers import _written

# GCG looks at the clock seldom while it detects and prices.
GRACE = 20.0


def run_gcg(entry: Entry) -> None:
    python = os.environ.get("GCG_PYTHON")
    if not python:
        entry.send(note="GCG_PYTHON is not set")
        return
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "answer.json")
        script = Path(__file__).with_name("gcg_child.py")
        command = [
            python,
            "-I",
            *map(str, (script, _written(entry, folder), entry.seconds, answer)),
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
            if child.stdout:
                child.stdout.readline()
            elapsed = entry.start()
            child.communicate()
        if not answer.exists():
            entry.send(seconds=elapsed(), note=f"ended with code {child.returncode}")
            return
        seconds, report = elapsed(), json.loads(answer.read_text())
    values = None
    if report["values"]:
        values = np.array([report["values"][f"c{column}"] for column in range(len(entry.cost))])
    bound = None if report["bound"] is None else entry.objective(report["bound"])
    entry.send(values=values, at=seconds, seconds=seconds, bound=bound, proven=report["proven"])
