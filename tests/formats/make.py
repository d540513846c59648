"""Writes the fixture of the current format. Run it once per released format; never make an old one again.

python tests/formats/make.py
"""

import gzip
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from solderlife import examples
from solderlife.models.database import FORMAT_REVISIONS

HERE = Path(__file__).parent.absolute()
COMMANDS = f"""
init
import example chen2019
import example lee-nsc
import example khaji2024
import example braz2017
import example thermal-cycling
import campaign campaign.toml
import lifetimes lot7.csv --run lot7
import series chains.csv --run lot8
derive --run lot8 --criterion open
fit weibull --campaign tutorial
import lifetimes study.csv --dwell-min 10 --ramp-min 10 --origin synthetic
import lifetimes returns.csv --run returns --origin synthetic
import board controller.kicad_pcb --design controller
assess controller --spectrum gevs-qualification
amend lot7 --set operator=bench-2 --reason "from the log book"
retract life:1 --reason "to hold a retraction"
retract life:1 --undo --reason "and its undoing"
recalibrate --model chen
qualify analysis.toml
qualify field.toml
qualify {shlex.quote(str(examples.BY_TEST))}
attach qual:1 lot7.csv
sign qual:1 --key key
export qual:1 --out bundle.zip
backup archive.db
verify --json
"""
# Ages at entry, and longest lives that tie, which leaves an open doubt.
RETURNS = "life (cycles),age at entry\n410,0\n655,100\n820,100\n930,250\n1500,0\n1500,250\n1500,100\n"
# The bundle is of this record, since it rests on a calibration and a track record.
ANALYSIS = """
name = "An invented requirement, by analysis"
design = "chen BGA 1"
life = 120
unit = "cycles"
reliability = 0.90
confidence = 0.90
evidence = { model = "chen", scatter = 0.3 }
use.life_1_cycles.run = "group 1 profile 2"
use.life_2_cycles.run = "group 1 profile 3"
"""

if __name__ == "__main__":
    (target := HERE / FORMAT_REVISIONS[-1]).mkdir()
    environment = {**os.environ, "SOLDERLIFE_USER": "format fixture", "SOLDERLIFE_DB": "work.db"}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(shutil.copytree(HERE.parents[1] / "docs/tutorial", name, dirs_exist_ok=True))
        shutil.copy(HERE.parents[1] / "docs/boards/controller.kicad_pcb", folder)
        (folder / "returns.csv").write_text(RETURNS)
        (folder / "analysis.toml").write_text(ANALYSIS)
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "", "-f", folder / "key"], check=True)
        for line in COMMANDS.strip().splitlines():
            command = [sys.executable, "-m", "solderlife", *shlex.split(line)]
            done = subprocess.run(command, cwd=folder, env=environment, check=False, stdout=subprocess.PIPE)
            if not done.stdout.startswith(b"qual:"):  # A record that does not pass is stored, but exits with 1.
                done.check_returncode()
        (target / "archive.db.gz").write_bytes(gzip.compress((folder / "archive.db").read_bytes(), mtime=0))
        (target / "head.txt").write_text(json.loads(done.stdout)["head"] + "\n")
        for each in ("bundle.zip", "key.pub"):
            shutil.copy(folder / each, target)
