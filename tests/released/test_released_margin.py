"""An archive of release 0.1.0: the example khaji2024, a fit to one lot of eight synthetic coupons, and a record."""

import gzip
from pathlib import Path

import pytest

from tests.support.lab import Lab

ARCHIVE = Path(__file__).with_name("margin-0.1.0.db.gz")
REQUIREMENT = """
name = "Synthetic margin"
least_margin = 4.5
design = "aluminium on epoxy"
evidence = { model = "interface-mts", calibration = "cal:2" }
use = { k_i_mpa_sqrt_m = 0.05, k_ii_mpa_sqrt_m = 0.08660254 }
waivers = { track_record = "one lot so far", stale_calibration = "the fit of that lot" }
"""


def test_a_margin_passed_on_one_lot_replays_and_now_speaks_only_for_that_lot(tmp_path):
    lab = Lab(tmp_path / "archive.db", tmp_path)
    lab.write("archive.db", gzip.decompress(ARCHIVE.read_bytes()))
    lab.run("upgrade")
    report = lab.json("verify", "--replay")
    assert report["ok"]
    assert "qual:1" in report["outdated"]

    record = lab.json("qualify", lab.write("margin.toml", REQUIREMENT + 'population = "tested"'))
    assert record["verdict"] == "pass"
    assert record["result"]["lower"] == pytest.approx(5.10104, rel=1e-5)  # As 0.1.0 printed it.

    record = lab.json("qualify", lab.write("margin.toml", REQUIREMENT), code=1)
    assert record["result"]["lower"] < 4.5
    assert "one lot" in str(record["notes"])
    assert "was not fitted" not in str(record["notes"])
    lab.run("report", record["id"], "--out", tmp_path / "record.html")
    assert (tmp_path / "record.html").read_text().count("margin 5.10") == 2  # The earlier attempts.
