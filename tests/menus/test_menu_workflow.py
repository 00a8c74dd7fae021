"""Studies of menus, from a user's file to the report."""

import numpy as np
import pandas as pd
import pytest
import yaml
from commands import choicebounds, result_files
from studies import fingerprints, fitted, stale, targets_of
from trips import MODES, saved

from choicebounds import InputError, load_results
from choicebounds.basics.storage import workflow_root
from choicebounds.data.keys import StudyKeys
from choicebounds.data.readers import read_table
from choicebounds.menus.data import Layout, build_menus, menu_rows
from choicebounds.menus.inference.tightening import statistic
from choicebounds.menus.model.hulls import Hull
from choicebounds.menus.plan import load_menus
from choicebounds.planning.tasks import Plan
from choicebounds.study.loading import load_config

STUDY = {"model": "random_attention", "data": "menus.csv", "alternatives": list("abcd"), "menu": "menu"}
ROWS = "menu,choice,n\na+b,a,2\na+b,b,1\na+b+c,c,1\n"
REFUTED = {"a,b": "a", "a,c": "a", "b,d": "b", "a,b,d": "b", "a,c,d": "c", "b,c,d": "d"}


def planned(folder, text, **keys):
    (folder / "menus.csv").write_text(text)
    targets = targets_of({"trial": STUDY | keys}, folder)
    warnings = targets.plan_study(Plan(), "trial").warnings
    return load_menus(targets.request("trial"))._replace(warnings=warnings)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (ROWS, {"choice": "choice", "count": "n"}),
        ("menu,choice\n\"a,b\",a\n\"{b; a}\",A\na b,b\n\"['c', 'a', 'b']\",c\nd,d\n,a\na|b,\n", {"choice": "choice"}),
        ("menu,choice\nb,a\nb,a\nb,b\nb/c,c\n", {"choice": "choice", "default": "a"}),
        ("menu,n_a,n_b,n_c,n_d\na+b,2,1,,0\na+b+c,0,0,1,\nb+d,0,0,0,0\n", {"count": "n_{alternative}"}),
        ("menu,choice\n7,a\n7.0,a\n7,b\n9,c\n", {"choice": "choice", "menus": {7: ["a", "b"], 9: list("abc")}}),
        (
            "has_b,has_c,has_d,choice,n\n1,0,0,a,2\ntrue,0,0,b,1\n1,1,0,c,1\n",
            {"menu": "has_{alternative}", "default": "a", "choice": "choice", "count": "n"},
        ),
    ],
)
def test_every_layout_gives_the_same_counts(tmp_path, text, keys):
    data = planned(tmp_path, text, **keys).data
    assert (data.menus.tolist(), data.counts.tolist()) == ([3, 3, 7, 7, 7], [2, 1, 0, 0, 1])


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (ROWS + "a+b,c,1\n", {}, r"In line 5, 'c' is chosen from \{a, b\}"),
        (ROWS + "a+e,a,1\n", {}, "'e' is no alternative"),
        (ROWS + "a+b,e,1\n", {}, "choice 'e'"),
        (ROWS + "a+b,a,\n", {}, "or 0 if no one"),
        (ROWS + "a+b,a,-1\n", {}, "no count"),
        (ROWS + "a+b,a,0.5\n", {}, "whole number"),
        ("menu,choice,n\na,a,3\n", {}, "No choice is from a menu of two"),
        ("menu,choice,n\n,a,3\n", {}, "None of 1 rows"),
        ("menu,choice,n\na+b,a,0.3\n", {"count": None, "probability": "n"}, "sum to 0.3"),
        (ROWS, {"menus": {"a+b": ["a", "b"]}}, "which 'menus' does not list"),
        (ROWS, {"menu": "has_{alternative}"}, "no column 'has_a'"),
        (ROWS, {"predict": [["a", "b"]]}, "was observed"),
        (ROWS, {"orders": [["a", "b"]]}, "gives nothing for c, d"),
        (ROWS, {"known": [["a", "a"]]}, "twice"),
        (ROWS, {"default": "e"}, "no alternative"),
        (ROWS, {"choice": None}, "either 'choice'"),
        (ROWS, {"alternatives": list("abcdefgh")}, "at most 1,680"),
        (ROWS, {"alternatives": list("abcdefghijk")}, "limit is 10"),
        (ROWS, {"tests": ["paper"]}, "no key 'tests'"),
    ],
)
def test_mistakes_are_named(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        planned(tmp_path, text, **{"choice": "choice", "count": "n"} | keys)


def test_clusters_keep_their_counts(tmp_path):
    text = "menu,choice,who\n" + "".join(f"a+b,{'ab'[who % 2]},{who}\na+b+c,c,{who}\n" for who in range(4))
    run = planned(tmp_path, text, choice="choice", cluster="who")
    assert run.data.by_cluster.tolist() == [[1, 0, 0, 0, 1], [0, 1, 0, 0, 1]] * 2
    assert any("only 4 clusters" in warning for warning in run.warnings)


def test_the_lotteries_have_a_representation_but_not_by_random_utility():
    targets = targets_of(None, workflow_root())
    if not targets.at_hand("lottery_high"):
        pytest.skip("the lottery data has not been downloaded")
    data, orders = load_menus(targets.request("lottery_high")).data, targets.studies["lottery_high"].allowed_orders()
    assert (data.total, len(data.slices), len(orders)) == (4099, 31, 720)
    assert statistic(Hull(data, orders)) < 1e-6 < 1 < statistic(Hull(data, orders, attentive=True))


def write_study(folder, **keys):
    study = STUDY | {"choice": "choice", "count": "n", "replicates": 39} | keys
    exact = {"count": None, "probability": "p"}
    simulated = {"model": "random_attention", "alternatives": list("abc"), "simulation": {"example": "satisficing"}}
    studies = {"trial": study, "exact": STUDY | {"choice": "choice"} | exact, "simulated": simulated}
    (folder / "config.yaml").write_text(yaml.safe_dump({"studies": studies, "tests": ["paper"]}))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("menus")
    pd.DataFrame({"menu": list(REFUTED), "choice": list(REFUTED.values()), "n": 80, "p": 1}).to_csv(
        folder / "menus.csv"
    )
    write_study(folder)
    return folder, choicebounds(folder, "run", "--cores", 2)


@pytest.mark.slow
def test_a_refuted_sample_is_rejected_and_explained(finished):
    folder, output = finished
    results = load_results(folder / "results" / "trial")
    assert set(results.hypotheses["name"]) == {"raum", "rum", "ram"}
    assert results.hypotheses["rejected"].all()
    assert "have no representation" in output
    assert "The model is rejected" in (results.folder / "report.html").read_text(encoding="utf-8")
    files = results.files
    terms = files["inequalities"].query("name == 'raum'").merge(files["probabilities"])
    assert (
        terms["coefficient"] @ terms["share"]
        > terms["limit"].iloc[0]
        >= terms["coefficient"] @ terms["nearest_raum"] - 1e-9
    )
    mixed = files["witness"].query("name == 'raum'").eval("mass = order_share * probability")
    rebuilt = files["probabilities"].merge(mixed.groupby(["menu", "alternative"], as_index=False)["mass"].sum(), "left")
    assert np.allclose(rebuilt["mass"].fillna(0), rebuilt["nearest_raum"])
    assert len(files["regularity"]) == 3
    assert files["bounds"].eval("confidence_lower <= lower <= upper <= confidence_upper").all()
    assert files["bounds"]["quantity"].value_counts().to_dict() == {
        "prefers": 12,
        "chooses": 13,
        "misses_best": 7,
        "ranks_first": 4,
    }


@pytest.mark.slow
def test_exact_populations_get_verdicts_without_a_bootstrap(finished):
    exact, simulated = (load_results(finished[0] / "results" / name) for name in ("exact", "simulated"))
    assert exact.hypotheses["rejected"].tolist() == [True] * 3
    assert simulated.hypotheses["rejected"].tolist() == [False] * 3
    assert exact.files["bounds"]["confidence_lower"].isna().all()
    assert "simulated data" in (simulated.folder / "report.html").read_text(encoding="utf-8")
    assert "{a, b, d}" in choicebounds(finished[0], "check")


@pytest.mark.slow
def test_chunks_change_no_result_and_a_seed_redoes_no_bound(finished):
    folder = finished[0]
    before = {path: content for path, content in result_files(folder).items() if path.suffix == ".csv"}
    load_config([folder / "results" / "trial" / "config.yaml"])
    write_study(folder, chunks={"replicates": 20})
    choicebounds(folder, "run", "trial", "--cores", 2)
    assert before.items() <= result_files(folder).items()
    assert stale(fingerprints(folder), fingerprints(folder, seed=1)) == {"bootstrap", "hypotheses"}
    assert fitted(folder).hypotheses.equals(load_results(folder / "results" / "trial").hypotheses)


def menus(tmp_path, text, exact):
    layout = Layout(MODES, MODES, "menu", "mode", "n", exact)
    return build_menus(menu_rows(read_table(str(saved(tmp_path, text))), StudyKeys(model=""), layout), layout)


def test_dropped_choices_from_menus(tmp_path):
    sample = menus(tmp_path, 'menu,mode,n\nbus car,bus,"1,200"\nbus car,car,600\nbus car,,200\nTotal,,"2,000"\n', False)
    assert sample.data.total == 1800
    assert sample.warnings[0].startswith("200 of 2,000 choices (10%) were dropped")


def test_probabilities_in_percent(tmp_path):
    shares, percents = (f"menu,mode,n\nbus car,bus,{a}\nbus car,car,{b}\n" for a, b in ((0.25, 0.75), ("25%", "75%")))
    assert repr(menus(tmp_path, percents, True)) == repr(menus(tmp_path, shares, True))
