"""The kink search on 10,000 load cases, against a scalar scipy search for each.

With --coverage: how often the 95 % intervals for the tested lot hold the truth, on synthetic tests.
"""

import math
import sys

import numpy as np
from scipy.optimize import minimize_scalar

from benchmarks.timing import best_seconds, report
from solderlife.exceptions import FitError
from solderlife.physics.fracture import field, search, solids
from solderlife.physics.fracture.criterion import Interface

CASES = 10_000
SOLDER = solids.isotropic(modulus=42.83, poisson=0.35)
BOARDS = {
    "isotropic board": solids.isotropic(modulus=22.2, poisson=0.28),
    "laminate": solids.reinforced(
        modulus=22.2, transverse_modulus=10, shear_modulus=4, poisson=0.28, fibre_fraction=0.4
    ),
}


def scalar_maximum(k: complex, ratio: float, interface: Interface) -> float:
    """The baseline shares no code with the package: the paper's real functions in plain floats, and Brent's method."""
    epsilon, (along, across, shear) = interface.epsilon, interface.lower
    turn, k_i, k_ii, sin, cos = epsilon * math.log(ratio), k.real, k.imag, math.sin, math.cos

    def compression(theta: float) -> float:
        s, a, b, c = math.exp(epsilon * (math.pi + theta)), theta / 2 + turn, 3 * theta / 2 + turn, theta / 2 - turn
        p, r = sin(theta) * (sin(b) - 2 * epsilon * cos(b)), sin(theta) * (cos(b) + 2 * epsilon * sin(b))
        xx = k_i * (s * (3 * cos(a) - p) - cos(c) / s) - k_ii * (s * (3 * sin(a) + r) + sin(c) / s)
        yy = k_i * (s * (cos(a) + p) + cos(c) / s) + k_ii * (s * (r - sin(a)) + sin(c) / s)
        xy = k_i * (s * (sin(a) + r) - sin(c) / s) + k_ii * (s * (cos(a) - p) + cos(c) / s)
        return sin(2 * theta) * xy / shear - sin(theta) ** 2 * xx / along - cos(theta) ** 2 * yy / across

    found = minimize_scalar(compression, bounds=(-math.pi, 0), method="bounded")
    return float(-found.fun / (2 * math.cosh(math.pi * epsilon)))


def compare(name: str, interface: Interface) -> None:
    random = np.random.default_rng(0)
    k = random.uniform(0.1, 2, CASES) * np.exp(1j * random.uniform(-np.pi, np.pi, CASES))
    ratios = 10 ** random.uniform(-4, -1, CASES)
    cases, baseline = list(zip(k.tolist(), ratios.tolist(), strict=True)), []
    slow = best_seconds(lambda: baseline.append([scalar_maximum(*case, interface) for case in cases]))
    fast = best_seconds(lambda: interface.kink(k, ratios, "lower"), repeats=10)
    # The maximum itself, before `kink` rounds anything under 1e-9 of |K| to no tension.
    local_k = field.referred(k, epsilon=interface.epsilon, length_ratio=ratios)
    maxima, _ = search.greatest_stress(local_k, epsilon=interface.epsilon, side="lower", reinforcement=interface.lower)
    gain = (maxima - baseline[0]) / np.abs(k)
    report(f"Kink search, {name}: times faster", slow / fast, at_least=20, detail=f"{fast:.3f} s against {slow:.2f} s")
    report(
        f"Kink search, {name}: cases with a lower maximum",
        int((gain < -1e-12).sum()),
        at_most=0,
        detail=f"least difference {gain.min():.1e} of |K|; scipy's is 0.1 % of |K| lower in {(gain > 1e-3).sum()}",
    )


def coverage(specimens: int, *, angles: bool, sets: int = 400) -> None:
    from tests.support.fracture_tests import DISTANCE, MODEL, TOUGHNESS, fitted, simulated

    random, rows = np.random.default_rng(0), []
    for _ in range(sets):
        try:
            found = fitted(simulated(np.linspace(0, 80, specimens), angles=angles, random=random), confidence=0.95)
        except FitError:  # The distance is not identified.
            continue
        new_test = simulated(random.uniform(0, 60, 1), random=random)[0]
        margin = MODEL.intervals(MODEL, new_test.inputs, found, 0.95)["margin"]
        own_lot = dict(zip(("lower", "upper"), found.details["tested_lot_bounds"][TOUGHNESS], strict=True))
        truths = ((own_lot, 0.78), (found.parameters[DISTANCE], 0.01), (margin, 0))
        rows.append([(each["lower"], each["upper"], each["lower"] < truth < each["upper"]) for each, truth in truths])
    print(f"{specimens} specimens {'with' if angles else 'without'} angles, {sets - len(rows)} of {sets} unidentified")
    for name, column in zip((TOUGHNESS, DISTANCE, "margin of a new test"), np.swapaxes(rows, 0, 1), strict=True):
        lower, upper, _ = np.median(column, axis=0)
        report(f"  {name}, % held", 100 * column[:, 2].mean(), detail=f"median bounds {lower:.3g} to {upper:.3g}")


def main() -> None:
    if "--coverage" in sys.argv:
        for specimens, angles in ((20, True), (20, False), (6, True)):
            coverage(specimens, angles=angles)
        return
    for name, board in BOARDS.items():
        compare(name, Interface.between(SOLDER, board))


if __name__ == "__main__":
    main()
