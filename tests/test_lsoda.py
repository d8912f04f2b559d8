"""A solver in trouble prints nothing of its own. CI also runs these with SciPy 1.16, whose solver would."""

import csv
import subprocess
import sys

import numpy as np
import pytest
from cases import as_file, model_text

from symbolic_epi._numeric.lsoda import LSODA


def test_the_output_of_a_failed_simulation_is_only_its_table(tmp_path):
    """It goes to a file, for which Fortran keeps its output back until the process ends."""
    text = model_text("x' = log(2 - y); y' = 1", "[initial]\nx = 1")
    with as_file(text) as model, (tmp_path / "run.csv").open("w+") as table:
        command = [sys.executable, "-m", "symbolic_epi", "simulate", model, "--until", "3"]
        done = subprocess.run(command, stdout=table, stderr=subprocess.PIPE, text=True, check=False)
        table.seek(0)
        _, *rows = csv.reader(table)
    assert np.array(rows, float)[-1, 0] == pytest.approx(2, abs=0.01)
    assert done.returncode == 3 and "lsoda" not in done.stderr.lower()


def test_an_error_in_the_jacobian_is_raised_in_silence(capfd):
    def stiff(time, x):
        return -1e6 * (x - np.cos(time))

    solver = LSODA(stiff, 0.0, np.ones(1), 10.0, jac=lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        while solver.status == "running":
            solver.step()
    subprocess.run([sys.executable, "-c", "print('still open')"], check=True)
    out, err = capfd.readouterr()
    assert (out.strip(), err) == ("still open", "")
