"""A .py file as a model."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from symbolic_epi._cli import main
from symbolic_epi._errors import InputError
from symbolic_epi._read.files import load

HEAD = """\
from symbolic_epi import Model
def sis(rate="gamma", **keys):
    return Model({"S": f"mu - beta*S*I - mu*S + {rate}*I", "I": f"beta*S*I - ({rate} + mu)*I"}, **keys)
"""


def script(folder, body, name="mine.py", encoding="utf-8"):
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(HEAD + body, encoding=encoding)
    return folder / name


def test_nothing_that_it_prints_reaches_the_json(tmp_path):
    body = """\
import os, sys
print("one"); os.write(1, b"two\\n"); print("three", file=sys.__stdout__)
assert sys.argv[1:] == []
anything = sis()
if __name__ == "__main__":
    raise RuntimeError
"""
    command = [sys.executable, "-m", "symbolic_epi", "show", str(script(tmp_path, body)), "R0", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["results"]["R0"]["status"] == "proved"
    assert sorted(done.stderr.split()) == ["one", "three", "two"]


@pytest.mark.parametrize(
    "body", ["x = sis('r')", "x = y = sis('r')", "a = sis(); model = sis('r', name='other'); z = sis()"]
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_model_is_found_and_named_after_the_file(tmp_path, body, encoding):
    model = load(script(tmp_path, body, encoding=encoding))
    assert (model.name, model.parameters) == ("mine", ("mu", "beta", "r"))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("a = sis(); b = sis()", "mine.py: this file has several models: a, b"),
        ("if __name__ == '__main__':\n    model = sis()", "mine.py: this file makes no Model"),
        ("model = sis()\nraise SystemExit(0)", "mine.py:5: this file exits"),
        ("def f():\n    return 1/0\nf()", "mine.py:5: ZeroDivisionError: division by zero"),
        ("import json\njson.loads('')", "mine.py:5: JSONDecodeError"),
        ("model = (", "mine.py:4:9: not valid Python"),
        ("model = Model({'S': 'a +'})", "mine.py:4: equations.S: expected a name"),
        ("model = Model.load(__file__)", "RecursionError"),
    ],
)
def test_what_goes_wrong_has_a_place(tmp_path, body, message):
    with pytest.raises(InputError) as caught:
        load(script(tmp_path, body))
    assert message in str(caught.value)


def test_each_file_gets_its_own_neighbours_and_leaves_no_trace(tmp_path):
    before = list(sys.path), list(sys.argv), Path.cwd()
    for rate in ("p", "q"):
        path = script(tmp_path / rate, "import os, shared_rates\nos.chdir(os.sep)\nmodel = sis(shared_rates.RATE)")
        (tmp_path / rate / "shared_rates.py").write_text(f"RATE = '{rate}'")
        assert load(path).parameters[-1] == rate
    assert (sys.path, sys.argv, Path.cwd()) == before


def test_a_claim_is_placed_on_its_line(tmp_path, capsys):
    path = script(tmp_path, "model = sis(claims=[\n    'R0 = beta/gamma',\n])")
    assert main(["check", str(path)]) == 1
    assert f"{os.sep}mine.py:5: claim 1: fails" in capsys.readouterr().out
