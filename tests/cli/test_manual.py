"""The manual's configs and tutorial run, its links lead somewhere, and it explains every kind of warning."""
import re
import subprocess

import pytest
import yaml

from harness import BUILD, ENVIRONMENT, MEUSE, ROOT, load
from manual import PAGES, examples, furnish


@pytest.mark.parametrize("page, text", examples("yaml"), ids=[page for page, _ in examples("yaml")])
def test_each_config_runs(whittle, page, text):
    furnish(whittle.folder)
    config = yaml.safe_load(text)
    if not {"data", "image", "simulate"} & set(config):
        config = {"data": {}, "models": {"m": {**config, "samples": 100}}}
        for field in config["models"]["m"].get("fields", {}).values():
            field["mesh"]["max_edge"] *= 200
    if "data" in config and "simulate" not in config["data"] and not {"response", "responses"} & set(config["data"]):
        config["data"] = {**MEUSE, **config["data"]}
    config.setdefault("models", {"m": {"method": "reml", "neighbours": 10}})
    result = whittle.run(config, *(["--set", "study.replicates=1"] if "study" in config else []))
    assert all(any(path.startswith(f"/models/{name}/") for path in result) for name in config["models"])


def test_the_tutorial_says_what_happens(tmp_path):
    steps = "".join(text for page, text in examples("sh") if page == "tutorial.md")
    subprocess.run(["bash", "-e", "-c", steps.replace("$PWD/build", str(BUILD))], cwd=ROOT,
                   env={**ENVIRONMENT, "HOME": str(tmp_path)}, check=True, stdout=subprocess.DEVNULL)
    folder = tmp_path / "rain"
    written = yaml.safe_load((folder / "rain.yaml").read_text())
    written["data"]["file"] = "rain.csv"
    assert written == next(yaml.safe_load(text) for page, text in examples("yaml") if page == "tutorial.md")
    assert "/models/anisotropic/warned/nonstationary" in load(folder / "rain.h5")
    better = load(folder / "better.h5")
    assert better["/comparison/validation/crps"] == "varying" and "/models/varying/warned/nonstationary" not in better
    assert better["/models/varying/prediction/sd"].max() < better["/data/response"].max() / 2
    assert (folder / "out" / "varying-mean.tif").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#\s]*)#?([^)\s]*)\)",
                                   re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles], (file,
                                                                                                             anchor)


def test_every_kind_of_warning_is_explained():
    header = (ROOT / "src" / "whittle" / "errors.hpp").read_text()
    kinds = re.findall(r"^  (\w+),? +///<", header[header.index("enum class Doubt"):], re.MULTILINE)
    explained = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs" / "warnings.md").read_text(), re.MULTILINE)
    assert sorted(kinds) == sorted(explained) and len(kinds) > 10
