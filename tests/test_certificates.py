"""`verify` accepts what `report` writes, and nothing that was changed or forged."""

import json
import random
import re
import subprocess
import sys
from dataclasses import replace
from functools import cache

import pytest
from cases import FILES, TESTS, load, model_text, run, source
from random_models import random_model

from symbolic_epi._analysis.catalogue import result as named_result
from symbolic_epi._analysis.certificate import certificate_for
from symbolic_epi._analysis.numbers import Numbers
from symbolic_epi._analysis.study import Study
from symbolic_epi._certificate.format import digest
from symbolic_epi._certificate.verifying import NotConfirmed, verify
from symbolic_epi._report.files import report_files
from symbolic_epi._report.options import Options

SIR = model_text("S' = m - b*S*I - (m + v)*S; I' = b*S*I - (g + m)*I; R' = g*I + v*S - m*R", 'controls = ["v"]')
MUTATED = [SIR, *map(source, ["sir-hospital-beds", "seir-closed", "ross-macdonald", "sli-vertical-transmission"])]
SLOW = ("hiv-zika-coinfection-romero-2025", "malaria-chitnis-2008", "tuberculosis-two-strain", "two-patch-sis-media")


@cache
def files(text):
    texts = report_files(replace(load(text)._data, claims=()), Options(formats=[]))
    return texts["certificates.json"], texts["results.json"]


def sealed(document):
    return json.dumps(document | {"sha256": digest(document)}).encode()


def outcome(document):
    try:
        return verify(sealed(document))
    except NotConfirmed:
        return None


@pytest.fixture
def sir():
    return json.loads(files(SIR)[0])


def step(document, rule, position=0):
    return [entry for entry in document["steps"] if entry.get("rule") == rule][position]


def result(document, name):
    return next(entry for entry in document["results"] if entry["name"] == name)


@pytest.mark.parametrize("name", [*(name for name in FILES if name not in SLOW), *range(7)])
def test_every_proved_result_is_confirmed(name):
    if (stored := TESTS.parent / "reports" / str(name)).exists():  # another test keeps these up to date
        certificate, results = ((stored / file).read_text("utf-8") for file in ("certificates.json", "results.json"))
    else:
        certificate, results = files(source(name) if name in FILES else random_model(name).text)
    proved = {
        key: entry["value"] for key, entry in json.loads(results)["results"].items() if entry["status"] == "proved"
    }
    assert {s.name: s.value for s in verify(certificate.encode(), results.encode()).statements} == proved


@pytest.mark.parametrize("path", sorted((TESTS / "stored").glob("*/certificates.json")), ids=lambda p: p.parent.name)
def test_stored_certificates_are_still_read(path):
    status, out, err = run("verify", path)
    assert status == 0, err
    assert all(f"\n{entry['name']}\n" in out for entry in json.loads(path.read_text())["results"])


def leaves(data, path=()):
    if isinstance(data, dict | list):
        for key, item in data.items() if isinstance(data, dict) else enumerate(data):
            yield from leaves(item, (*path, key))
    yield path


def changed(value, draw, symbols):
    match value:
        case bool() | None:
            return not value
        case int():
            return value + draw.choice([1, -1, -value - 1])
        case list() if value:
            return draw.choice([value[1:], value[:-1], value[::-1], [*value, value[0]], []])
        case dict() if value:
            return dict(draw.sample(list(value.items()), len(value) - 1))
        case str() if words := list(re.finditer(r"\w+|[-+<>]", value)):
            word = draw.choice(words)
            new = {"+": "-", "-": "+", "<": ">", ">": "<", "true": "false", "false": "true"}.get(word[0])
            return value[: word.start()] + (new or draw.choice([*symbols, "0", f"2*{word[0]}"])) + value[word.end() :]
    return [0]


def at(document, path):
    for key in path:
        document = document[key]
    return document


@pytest.mark.parametrize("text", MUTATED, ids=range(len(MUTATED)))
def test_a_change_under_a_new_checksum_never_confirms_anything_new(text):
    """Some changes are harmless, such as another order of moves. Those must leave each statement as it was."""
    original, draw, rejected = files(text)[0], random.Random(0), 0
    whole = verify(original.encode())
    paths = [path for path in leaves(json.loads(original)) if len(path) > 1]
    for path in draw.sample(paths, 40):
        document = json.loads(original)
        at(document, path[:-1])[path[-1]] = changed(at(document, path), draw, document["model"]["parameters"])
        if (found := outcome(document)) is None:
            rejected += 1
        elif path[:2] != ("model", "assume"):
            assert found.equations == whole.equations, path
            said = [(s.name, s.value) for s in found.statements if (s.name, s.value) not in map(pair, whole.statements)]
            assert all(name.startswith(("R0(", "Rc(", "only(")) for name, _ in said), path
    assert rejected > 26


def pair(statement):
    return statement.name, statement.value


@pytest.mark.parametrize("text", MUTATED, ids=range(len(MUTATED)))
def test_the_proofs_do_not_fit_a_changed_model(text):
    """The change is made wherever the equation is quoted, so only the mathematics can find it."""
    original = files(text)[0]
    equations = json.loads(original)["model"]["equations"]
    for state in json.loads(original)["model"]["infected"]:
        document = json.loads(original)
        restated = next(entry["restate"] for entry in document["steps"] if "restate" in entry)
        quoted = [step(document, "theorem.written")["with"]["formulas"], result(document, "equations")["value"]]
        for table in (document["model"]["equations"], restated, *quoted):
            table[state] += f" - {state}/10^30"
        with pytest.raises(NotConfirmed, match=r"step (\d\d+|[3-9]): the exact check"):
            verify(sealed(document))
    assert equations != document["model"]["equations"]


@pytest.mark.parametrize("text", MUTATED, ids=range(len(MUTATED)))
def test_a_result_changed_together_with_its_last_step(text):
    original, tried = files(text)[0], 0
    for position, entry in enumerate(json.loads(original)["results"]):
        document = json.loads(original)
        evidence = next(s for s in document["steps"] if s.get("step") == entry["step"])["with"]
        key = next((key for key in ("formulas", "formula", "condition") if isinstance(evidence.get(key), str)), None)
        if key:
            opposite = "false" if evidence[key] == "true" else "true"
            evidence[key] = opposite if key == "condition" else f"{evidence[key]} + 1/10^30"
            document["results"][position]["value"] = evidence[key]
            assert outcome(document) is None, entry
            tried += 1
    assert tried > 4


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("R0", "Rc"),
        ("dfe", "endemic"),
        ("dfe.stable", "dfe.unstable"),
        ("dfe.stable", "endemic.stable"),
        ("ngm.F", "ngm.K"),
    ],
)
def test_a_theorem_under_another_name(sir, one, other):
    first, second = result(sir, one), result(sir, other)
    first["name"], second["name"] = other, one
    with pytest.raises(NotConfirmed, match="result of that name"):
        verify(sealed(sir))


def test_one_strain_cannot_pass_for_the_whole():
    document = json.loads(files(model_text("S' = m - a*S*x - b*S*y - m*S; x' = a*S*x - g*x; y' = b*S*y - h*y"))[0])
    result(document, "R0").update(result(document, "R0(x)"), name="R0")
    assert outcome(document) is None


def test_a_proviso_cannot_be_dropped(sir):
    del result(sir, "critical(v)")["provided"]
    with pytest.raises(NotConfirmed, match="proviso"):
        verify(sealed(sir))


@pytest.mark.parametrize("assume", [["m < 0"], ["b < g", "g < b"], ["S < 1"]])
def test_assumptions_that_are_empty_or_not_about_parameters(sir, assume):
    sir["model"]["assume"] = assume
    assert outcome(sir) is None


def test_a_parameter_cannot_be_made_a_helper_unknown(sir):
    step(sir, "elimination.replay")["with"]["problem"]["helpers"] = {"g": "I"}
    with pytest.raises(NotConfirmed, match="new symbols"):
        verify(sealed(sir))


def test_a_theorem_cannot_be_typed_in_as_evidence(sir):
    step(sir, "spectral.splitting")["with"]["rest"] = {"coordinates": {"S": "1", "I": "0", "R": "0"}}
    assert outcome(sir) is None


def test_a_square_root_slipped_into_the_evidence_is_stated(sir):
    """Its square is plainly not negative, which would otherwise assume b >= g unseen."""
    regular = step(sir, "spectral.regular")
    sir["steps"].insert(sir["steps"].index(regular), {"let": "_99", "order": 2, "radical": ["b - g"]})
    sir["results"] = [result(sir, "ngm.F")]
    sir["steps"] = sir["steps"][: [s.get("step") for s in sir["steps"]].index(sir["results"][0]["step"]) + 1]
    regular["with"]["V"] = [["_99^2 - b + 2*g + m"]]
    (statement,) = verify(sealed(sir)).statements
    assert statement.provisos == ["(b - g)^(1/2) is real"]


@pytest.mark.parametrize("formula", ["9^9^9", "(b + g + m + v)^9999", "(" * 500 + "b" + ")" * 500, "__import__('os')"])
def test_evidence_that_is_huge_or_no_formula(sir, formula):
    sir["steps"].insert(0, {"let": "big", "formula": formula})
    assert outcome(sir) is None


@pytest.fixture
def folder(tmp_path):
    for name, text in zip(("certificates.json", "results.json"), files(SIR), strict=True):
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def test_the_command_prints_the_model_and_each_statement(folder):
    status, out, err = run("verify", folder / "certificates.json")
    assert status == 0
    assert "I' = b*S*I - (g + m)*I" in out
    assert re.search(r"endemic.exists\n.*I > 0.* exists exactly when\n +Rc > 1\n", out)
    assert "results.json agrees" in err
    assert run("verify", folder)[1] == out


def test_verify_loads_none_of_the_analysis(folder):
    script = "import sys; from symbolic_epi._cli import main; main(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, "verify", folder], capture_output=True, text=True, check=True)
    modules = done.stdout.splitlines()[-1].split()
    assert "symbolic_epi._proof.spectral" in modules
    assert [
        name for name in modules if re.match(r"symbolic_epi\._(analysis|check|numeric|read|api)|sympy|numpy", name)
    ] == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: "",
        lambda text: "[]",
        lambda text: "[" * 100_000,
        lambda text: text.replace('"format": 1', '"format": 1, "format": 1'),
        lambda text: text.replace("g*I + v*S", "g*I - v*S"),
        lambda text: text.replace('"part": null', '"part": ""'),
        lambda text: files(SIR)[1],
    ],
)
def test_a_damaged_file_is_rejected(folder, damage):
    (folder / "certificates.json").write_text(damage(files(SIR)[0]), encoding="utf-8")
    status, out, err = run("verify", folder)
    assert (status, out) == (1, "")
    assert err.startswith("rejected: ")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_an_editor_is_accepted(folder, encoding):
    (folder / "certificates.json").write_text(json.dumps(json.loads(files(SIR)[0]), indent=4), encoding, newline="\r\n")
    assert run("verify", folder)[0] == 0


@pytest.mark.parametrize(
    "change",
    [
        lambda found: found["results"]["R0"].update(value="b/g"),
        lambda found: found["results"]["Rc"]["where"].update(k_1="g"),
        lambda found: found["results"]["critical(v)"].pop("provided"),
        lambda found: found["results"].update({"endemic[I]": {"status": "proved", "value": "1"}}),
        lambda found: found["assume"].append("b < 1"),
    ],
)
def test_results_that_disagree_with_their_certificate(folder, change):
    change(found := json.loads(files(SIR)[1]))
    (folder / "results.json").write_text(json.dumps(found))
    status, _, err = run("verify", folder)
    assert status == 1
    assert "results.json" in err


def test_a_later_format_and_a_missing_file(sir, tmp_path):
    with pytest.raises(NotConfirmed, match="format 2"):
        verify(sealed(sir | {"format": 2}))
    assert run("verify", tmp_path / "none.json")[0] == 2


def test_a_polynomial_with_many_factors_is_not_multiplied_out():
    strains = [f"x{n}' = b{n}*S*x{n} - g{n}*x{n}" for n in range(18)]
    text = model_text(";".join([f"S' = m - m*S - {' - '.join(f'b{n}*S*x{n}' for n in range(18))}", *strains]))
    study = Study(load(text)._data)
    certificate = certificate_for(study, [named_result(study, Numbers(study, study.model), "dfe.charpoly(z)")])
    assert [statement.name for statement in verify(certificate.encode(), budget=0.1).statements] == ["dfe.charpoly(z)"]
