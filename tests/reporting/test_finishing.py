"""From the command to the editor, and from its download back to the command."""

import json
import shlex

import pandas as pd
import pytest
import shapely
from editing import GIVE, READ, downloaded
from town import SCHOOLS, town

from fairclust.cli import main

JOB = (
    "--shapes units.geojson --id unit --distances km.csv --count-columns poor,others --range poor=0.3:0.44 "
    "--capacity 140 --current today --contiguous"
)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line beside the town's files, and gives its JSON."""
    monkeypatch.chdir(tmp_path)
    own = town()
    own.counts.assign(today=[SCHOOLS[site] for site in own.today]).to_csv("pupils.csv", index_label="unit")
    own.km.to_csv("km.csv", index_label="unit")
    features = [
        {"type": "Feature", "properties": {"unit": unit}, "geometry": shapely.geometry.mapping(shape)}
        for unit, shape in zip(own.km.index, own.shapes, strict=True)
    ]
    (tmp_path / "units.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))

    def command(line):
        with pytest.raises(SystemExit) as stop:
            main([*shlex.split(line), "--json"])
        out, err = capsys.readouterr()
        assert stop.value.code == 0, err
        return json.loads(out)

    return command


def test_the_page_agrees_with_audit_and_its_command_finishes_the_plan(command, tmp_path, visit):
    command(f"assign pupils.csv {JOB} -o plan.csv --report plan.html --editable")
    page = visit(tmp_path / "plan.html")
    for unit in ("u12", "@14"):
        page.evaluate(GIVE, [unit, SCHOOLS[2]])
    seen = page.evaluate(READ)
    (tmp_path / "edited-plan.csv").write_bytes(downloaded(page).read_bytes())

    audit = command(f"audit edited-plan.csv {JOB}")
    assert seen["figures"] == pytest.approx(
        {name: audit[name] for name in ("moved", "border", "detached")}
        | {"travel": audit["cost"], "trip": audit["mean_distance"], "dissimilarity": audit["dissimilarity"]["poor"]}
    )
    assert [site[:2] for site in seen["sites"]] == [[own["size"], own["counts"]["poor"]] for own in audit["clusters"]]
    assert "Contiguous" in seen["broken"] and len(seen["broken"]) == sum(not rule["met"] for rule in audit["rules"])

    finished = command(page.inner_text("#finishing").removeprefix("fairclust "))
    plan = pd.read_csv("plan.csv", encoding="utf-8-sig")
    assert finished["detached"] == 0 and plan["cluster"][[12, 14]].tolist() == [SCHOOLS[2]] * 2
