"""Recalibration in synthetic labs whose truth is 40 % off the published model, and how its time scales.

python -m benchmarks.recalibration [LABS]
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import solderlife
from benchmarks.archives import empty_archives
from benchmarks.timing import report

TRUTH, SCATTER, UNITS = 1400, 0.2, 12
BY_MINER = {"life_1_cycles": 2000, "life_2_cycles": 2000}  # Miner's rule predicts 1000.
FIRST_RELEASE = "7eda8f6"
TIMED = """
import shutil, sys, time, solderlife
solderlife.Archive("filled.db").init().import_lifetimes(sys.argv[1])
times = []
for copy in range(3):
    archive, start = solderlife.Archive(shutil.copy("filled.db", f"{copy}.db")), time.process_time()
    archive.recalibrate("miner")
    times.append(time.process_time() - start)
print(min(times))
"""


def campaign(rng: np.random.Generator, units: int, tau: float, is_stopped: bool = False) -> pd.DataFrame:
    lives = TRUTH * np.exp(rng.normal(0, tau) + rng.normal(0, SCATTER, units))
    end = np.median(lives) if is_stopped else np.inf
    status = np.where(lives > end, "suspended", "failed")
    return pd.DataFrame({"life": np.minimum(lives, end), "status": status, "unit": "cycles", **BY_MINER})


def simulated_labs(labs: int, tau: float, is_stopped: bool) -> None:
    """Each lab imports five campaigns, and then a sixth of 300 units."""
    truth = stats.lognorm(np.hypot(SCATTER, tau), scale=TRUTH)
    held, widths, errors = ({count: [] for count in (2, 3, 5, 6)} for _ in range(3))
    for seed, archive in enumerate(empty_archives(labs)):
        rng = np.random.default_rng(seed)
        for count in range(1, 7):
            archive.import_lifetimes(campaign(rng, UNITS if count < 6 else 300, tau, is_stopped), run=f"c{count}")
            if count in held:
                archive.recalibrate("miner")
                made = archive.predict("miner", BY_MINER, save=False)
                ends = [made["intervals"]["life_cycles"][name] for name in ("lower", "upper")]
                held[count].append(np.diff(truth.cdf(ends))[0])
                widths[count].append(np.log(ends[1] / ends[0]) / np.log(truth.ppf(0.95) / truth.ppf(0.05)))
                errors[count].append(np.log(made["outputs"]["life_cycles"] / TRUTH))
    case = f"τ = {tau}{', half suspended' if is_stopped else ''}"
    for count in (2, 3, 5):
        target = {"at_least": 87, "at_most": 95} if tau else {}
        width = f"{np.mean(widths[count]):.2f} times as wide as if all were known"
        report(
            f"{case}: new lives inside the 90 % interval after {count} campaigns, %",
            100 * np.mean(held[count]),
            **target,
            detail=width,
        )
    for count, when in ((5, "five campaigns"), (6, "a sixth of 300 units")):
        report(
            f"{case}: rms error of ln(median) after {when}", np.sqrt(np.mean(np.square(errors[count]))), at_most=0.13
        )


def seconds_to_recalibrate(source: Path, campaigns: int, units: int) -> float:
    """CPU time, in a process of its own that runs this source."""
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        table = pd.concat(campaign(rng, units, 0.25).assign(run=f"c{number}") for number in range(campaigns))
        table.to_csv(Path(folder) / "lives.csv", index=False)
        line, environment = [sys.executable, "-c", TIMED, "lives.csv"], os.environ | {"PYTHONPATH": str(source)}
        return float(subprocess.run(line, cwd=folder, env=environment, capture_output=True, check=True).stdout)


def timings(folder: Path) -> None:
    today = Path(solderlife.__file__).parents[1]
    packed = subprocess.run(["git", "archive", FIRST_RELEASE, "solderlife"], cwd=today, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as release:
        release.extractall(folder, filter="data")
    seconds = {}
    for size in ((5, 12), (50, 12), (500, 12), (12, 3000)):
        # The two take turns, since a busy moment can add half to so short a time.
        turns = [[seconds_to_recalibrate(source, *size) for source in (today, folder)] for _ in range(4)]
        seconds[size], first = np.min(turns, axis=0)
        label = f"Recalibrating {size[0]} campaigns of {size[1]}, over 0.1.0"
        report(label, seconds[size] / first, at_most=3, detail=f"{seconds[size]:.2f} s")
    report("Recalibrating 500 campaigns, over 50", seconds[500, 12] / seconds[50, 12], at_most=12)


def main(labs: int = 100) -> None:
    with tempfile.TemporaryDirectory() as name:
        timings(Path(name))
    for tau, is_stopped in ((0.25, False), (0.25, True), (0, False)) if labs else ():
        simulated_labs(labs, tau, is_stopped)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
