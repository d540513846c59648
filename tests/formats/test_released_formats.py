"""What any release stored must open, verify and replay in every later one."""

import gzip
from pathlib import Path

import pytest

from solderlife.models.database import FORMAT_REVISIONS
from tests.support.lab import Lab

HERE = Path(__file__).parent


RELEASED = sorted(each.parent.name for each in HERE.glob("*/archive.db.gz"))


def test_only_the_newest_format_may_be_unreleased():
    assert RELEASED in (list(FORMAT_REVISIONS), list(FORMAT_REVISIONS[:-1]))


@pytest.mark.parametrize("revision", RELEASED)
def test_a_released_archive_and_bundle(revision, tmp_path):
    stored, lab = HERE / revision, Lab(tmp_path / "archive.db", tmp_path)
    lab.write("archive.db", gzip.decompress((stored / "archive.db.gz").read_bytes()))
    lab.run("upgrade")
    head = (stored / "head.txt").read_text().strip()
    for what in (["--head", head], [stored / "bundle.zip"]):
        report = lab.json("verify", *what, "--replay", "--key", stored / "key.pub")
        assert report["ok"]
        # That of format 0001 passed on two typical lives taken as exact, which today's verdict does not allow.
        assert ("qual:1" in report["outdated"]) == (revision == "0001")
        assert report["replayed"] >= 3
        assert report["signatures"][0]["trusted"]
    printed = " ".join(lab.run("verify", stored / "bundle.zip").stdout.split())
    assert ("signed, and now OUTDATED" in printed) == (revision == "0001")
    lab.run("report", "qual:1", "--out", tmp_path / "record.html")
    assert lab.json("recalibrate", "--model", "chen")[0]["decision"] in ("unchanged", "promoted")
