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
import lifetimes combined.csv --origin synthetic
recalibrate --model miner --include-synthetic
qualify units.toml --include-synthetic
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
# Single units under a model, so that a calibration holds a fit in each tail, and a record rests on both.
COMBINED = "run,life (cycles),life_1_cycles,life_2_cycles\n" + "".join(
    f"{run},{life},2000,2000\n"
    for run, lives in (("combined A", (910, 1180, 1300, 1460)), ("combined B", (1050, 1390, 1520, 1800)))
    for life in lives
)
BY_UNITS = """
name = "An invented requirement, by analysis of synthetic units"
life = 300
unit = "cycles"
reliability = 0.90
confidence = 0.90
evidence.model = "miner"
use = { life_1_cycles = 2000, life_2_cycles = 2000 }
"""

if __name__ == "__main__":
    (target := HERE / FORMAT_REVISIONS[-1]).mkdir()
    environment = {**os.environ, "SOLDERLIFE_USER": "format fixture", "SOLDERLIFE_DB": "work.db"}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(shutil.copytree(HERE.parents[1] / "docs/tutorial", name, dirs_exist_ok=True))
        shutil.copy(HERE.parents[1] / "docs/boards/controller.kicad_pcb", folder)
        written = {"returns.csv": RETURNS, "combined.csv": COMBINED, "analysis.toml": ANALYSIS, "units.toml": BY_UNITS}
        for file, text in written.items():
            (folder / file).write_text(text)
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
