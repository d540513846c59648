"""How often a design that is exactly at its requirement passes, in synthetic labs, through the real services.

python -m benchmarks.verdicts [TRIALS] [WORDS OF A STUDY'S NAME]

It should be 10 %. τ is the standard deviation of ln(life) between lots. Each study runs with every unit tested to
failure. A study of lives runs again with each run stopped once half of its units have failed.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats

import solderlife
from benchmarks.archives import empty_archives
from benchmarks.timing import report
from tests.support import fracture_tests

WAIVERS = {"extrapolation": "a study", "track_record": "a study"}
BY_MINER = {"life_1_cycles": 2000, "life_2_cycles": 2000}  # Miner's rule predicts 1000.


@dataclass
class Lab:
    archive: solderlife.Archive
    rng: np.random.Generator
    is_stopped: bool

    def lot(self, units: int, tau: float, shape: float | None, scale: float = 1000) -> np.ndarray:
        """Weibull lives, or with no shape lognormal ones of σ = 0.2."""
        own = self.rng.weibull(shape, units) if shape else self.rng.lognormal(0, 0.2, units)
        return scale * math.exp(self.rng.normal(0, tau)) * own

    def store(self, run: str, lives: np.ndarray, **conditions: object) -> None:
        end = np.median(lives) if self.is_stopped else np.inf
        table = {"life": np.minimum(lives, end), "status": np.where(lives > end, "suspended", "failed"), **conditions}
        self.archive.import_lifetimes(pd.DataFrame(table), run=run, unit="cycles")

    def passes(self, life: float, evidence: dict, reliability: float = 0.9, **more: object) -> bool:
        asked = {"name": "q", "life": life, "unit": "cycles", "reliability": reliability, "confidence": 0.9}
        return self.archive.qualify(asked | {"evidence": evidence, "waivers": WAIVERS} | more)["verdict"] == "pass"


@cache
def true_life(reliability: float, tau: float, shape: float | None) -> float:
    """The life that this share of all production reaches, for a scale of 1000."""
    offsets = tau * stats.norm.ppf((np.arange(4000) + 0.5) / 4000)
    units = stats.weibull_min(shape) if shape else stats.lognorm(0.2)
    return 1000 * optimize.brentq(lambda t: units.sf(t * np.exp(-offsets)).mean() - reliability, 1e-4, 10)


def production(lab: Lab, lots: int, units: int, tau: float, margin: float = 1) -> bool:
    for number in range(lots):
        lab.store(f"lot {number}", lab.lot(units, tau, 5))
    runs = [f"lot {number}" for number in range(lots)]
    return lab.passes(true_life(0.9, tau, 5) / margin, {"runs": runs}, population="production")


def one_lot_per_stress(lab: Lab, tau: float) -> bool:
    for stress in (40, 60, 80):
        lab.store(f"{stress} MPa", lab.lot(16, tau, 5, 1000 * (25 / stress) ** 3), stress_mpa=stress)
    fit = lab.archive.fit("weibull", terms="log:stress_mpa")["id"]
    return lab.passes(true_life(0.9, tau, 5), {"model": "weibull", "calibration": fit}, use={"stress_mpa": 25})


def published_exponent(lab: Lab) -> bool:
    """Only the range differs, and the prior is set to the truth: the default, which is measured, is far wider."""
    cycle = {"temperature_max_c": 100, "period_min": 60, "alloy": "SnPb"}
    lab.store("test", lab.lot(32, 0, 5), temperature_range_k=140, **cycle)
    life = true_life(0.9, 0, 5) * (140 / 40) ** lab.rng.normal(1.9, 0.3)
    evidence = {"run": "test", "model": "norris-landzberg"}
    return lab.passes(life, evidence, use=cycle | {"temperature_range_k": 40}, priors={"exponent_sd": 0.3})


def calibrated(lab: Lab, tau: float, shape: float | None) -> None:
    for number in range(3):
        lab.store(f"campaign {number}", lab.lot(12, tau, shape, 1400), **BY_MINER)
    lab.archive.recalibrate("miner")


def mission(lab: Lab, tau: float) -> bool:
    calibrated(lab, tau, None)
    phase = 'name = "p"\nkind = "thermal"\ncycles = 1\nlife.model = "miner"\n'
    inputs = "".join(f"life.inputs.{name} = {value}\n" for name, value in BY_MINER.items())
    Path("mission.toml").write_text(f"[[phases]]\n{phase}{inputs}")
    return lab.passes(1.4 * true_life(0.9, tau, None), {}, unit="missions", mission="mission.toml")


def far_tail_by_analysis(lab: Lab, tau: float) -> bool:
    calibrated(lab, tau, 2.5)
    return lab.passes(1.4 * true_life(0.999, tau, 2.5), {"model": "miner"}, 0.999, use=BY_MINER)


def far_tail_as_lognormal(lab: Lab) -> bool:
    lab.store("test", lab.lot(32, 0, 2.5))
    return lab.passes(true_life(0.999, 0, 2.5), {"run": "test", "distribution": "lognormal"}, 0.999)


def early_failures(lab: Lab, units: int) -> bool:
    """Three units in a hundred fail well before the required life, and no others do."""
    lab.store("test", np.where(lab.rng.random(units) < 0.03, lab.lot(units, 0, 2, 250), lab.lot(units, 0, 7, 3000)))
    return lab.passes(700, {"run": "test"}, 0.99)


def judged_again(lab: Lab) -> bool:
    runs: list[str] = []
    for look in range(5):
        runs.append(f"batch {look}")
        lab.store(runs[-1], lab.lot(12, 0, 5), lot="one")
        if lab.passes(true_life(0.9, 0, 5), {"runs": runs}):
            return True
    return False


def fracture_margin(lab: Lab, lots: int, tau: float) -> bool:
    """The margin required is that of one new joint of production, whose toughness is 0.7 of the published one."""
    lab.archive.import_example("khaji2024")
    for number in range(lots):
        sheet = fracture_tests.coupons(lab.rng, 0.7 * lab.rng.lognormal(0, tau))
        lab.archive.import_fracture_tests(sheet, run=f"lot {number}", design=fracture_tests.PAIR)
    evidence = {"model": "interface-mts", "calibration": lab.archive.fit("interface-mts")["id"]}
    strength = 0.7 * fracture_tests.K_AT_FRACTURE * lab.rng.lognormal(0, math.hypot(tau, 0.05))
    asked = {"name": "q", "least_margin": strength / fracture_tests.K_IN_USE - 1, "design": fracture_tests.PAIR}
    record = lab.archive.qualify(asked | {"evidence": evidence, "use": fracture_tests.USE, "waivers": WAIVERS})
    return record["verdict"] == "pass"


FALSE_PASS, ENOUGH = {"at_most": 12}, {"at_least": 75}
STUDIES: dict[str, tuple[Callable[[Lab], bool], dict]] = {
    "Production, 1 lot of 32, τ = 0.25": (partial(production, lots=1, units=32, tau=0.25), FALSE_PASS),
    "Production, 3 lots of 16, τ = 0.25": (partial(production, lots=3, units=16, tau=0.25), FALSE_PASS),
    "Production, 3 lots of 16, τ = 0.1": (partial(production, lots=3, units=16, tau=0.1), FALSE_PASS),
    "Accelerated, one lot per stress, τ = 0.25": (partial(one_lot_per_stress, tau=0.25), FALSE_PASS),
    "A published exponent that varies by 0.3": (published_exponent, FALSE_PASS),
    "A mission on 3 campaigns, τ = 0.25": (partial(mission, tau=0.25), FALSE_PASS),
    "Analysis at R = 0.999, Weibull slope 2.5, τ = 0.25": (partial(far_tail_by_analysis, tau=0.25), FALSE_PASS),
    "Analysis at R = 0.999, Weibull slope 2.5, τ = 0": (partial(far_tail_by_analysis, tau=0), FALSE_PASS),
    "A test of the same, judged as lognormal": (far_tail_as_lognormal, FALSE_PASS),
    "Units added and judged again, five times": (judged_again, FALSE_PASS),
    "Early failures, 100 units": (partial(early_failures, units=100), {}),
    "Early failures, 32 units": (partial(early_failures, units=32), {}),
    "Twice the required life, 1 lot of 32, τ = 0.25": (
        partial(production, lots=1, units=32, tau=0.25, margin=2),
        ENOUGH,
    ),
}
# A fracture test always ends in a fracture, so none is suspended.
MARGIN_STUDIES: dict[str, tuple[Callable[[Lab], bool], dict]] = {
    "A fracture margin, 1 lot of 8, τ = 0.25": (partial(fracture_margin, lots=1, tau=0.25), FALSE_PASS),
    "A fracture margin, 3 lots of 8, τ = 0.25": (partial(fracture_margin, lots=3, tau=0.25), FALSE_PASS),
    "A fracture margin, 3 lots of 8, τ = 0.1": (partial(fracture_margin, lots=3, tau=0.1), FALSE_PASS),
}


def main(trials: int = 200, words: str = "") -> None:
    for number, (name, (study, target)) in enumerate((STUDIES | MARGIN_STUDIES).items()):
        ways = (False,) if name in MARGIN_STUDIES else (False, True)
        for is_stopped in ways if words in name else ():
            passes = sum(
                study(Lab(archive, np.random.default_rng([number, is_stopped, trial]), is_stopped))
                for trial, archive in enumerate(empty_archives(trials))
            )
            label = f"{name}{', half suspended' if is_stopped else ''}: passes, %"
            report(label, 100 * passes / trials, **target, detail=f"{trials} trials")


if __name__ == "__main__":
    main(*(int(each) if each.isdigit() else each for each in sys.argv[1:]))
