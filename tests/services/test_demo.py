import re
import subprocess
import sys
import zipfile

import solderlife
from tests.support.lab import ROOT, Lab


def test_demo_twice_stores_nothing_more_and_its_page_stands_alone(tmp_path):
    lab = Lab(tmp_path / "solderlife.db", tmp_path)
    first = lab.run("demo", "--out", tmp_path).stdout
    entries = lab.ledger_length()
    lab.run("demo", "--out", tmp_path)
    assert lab.ledger_length() == entries
    assert all(
        figure in first for figure in ("3.8 %, worst 8.0 %", "27.3 %, worst 37.8 %", "1177.1", "steinberg", "SYNTHETIC")
    )
    assert len(first.splitlines()) <= 60
    # Two typical lives are too little for a pass; 30 survivors are enough for their own lot.
    assert re.findall(r"(qual:\d), .*: ([A-Z]+) \(draft\)", first) == [("qual:1", "INSUFFICIENT"), ("qual:2", "PASS")]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}


def test_the_built_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    assert (tmp_path / "site/solderlife/py.typed").exists()
    script = "import solderlife.cli as c; print(c.__file__); c.main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "demo"], cwd=tmp_path / "site", capture_output=True, check=True
    )
    assert done.stdout.decode().startswith(str(tmp_path / "site"))
    assert (tmp_path / "site/demo/report.html").exists()


def test_the_python_interface_gives_data_frames(tmp_path):
    archive = solderlife.Archive(tmp_path / "lab.db").init()
    archive.import_example("chen2019")
    assert len(archive.list("lifetimes", campaign="chen avionics")) == 15
    assert round(archive.errors("chen").error_pct.abs().mean(), 1) == 3.8
    assert round(archive.predict_runs("miner", run="group 1 combined").life_cycles[0]) == 246  # Table VI
    assert archive.show(archive.fit("chen")["id"])["n_total"] == 9
