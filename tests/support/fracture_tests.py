"""SYNTHETIC fracture tests, drawn from the model's own limit curve."""

import numpy as np
import pandas as pd

from solderlife.predictors import registry
from solderlife.predictors.calibration import FitRequest, Observed
from solderlife.predictors.fracture import joint
from solderlife.predictors.hierarchical import fit
from solderlife.predictors.inputs import complete
from solderlife.stats.likelihood import Sample

MODEL = registry.get("interface-mts")
TOUGHNESS, DISTANCE = "lower_toughness_mpa_sqrt_m", "critical_distance_mm"
TABLE_1 = {"upper.modulus_gpa": 72.52, "upper.poisson": 0.37, "lower.modulus_gpa": 2.9, "lower.poisson": 0.38}
PAIR = "aluminium on epoxy"  # A design of the example khaji2024.
# A load of |K| = 0.1 at a phase of 60°, where the check case for a toughness of 0.78 breaks at 0.63633.
USE, K_IN_USE, K_AT_FRACTURE = {"k_i_mpa_sqrt_m": 0.05, "k_ii_mpa_sqrt_m": 0.08660254}, 0.1, 0.63633


def observations(k, angle_deg=None, item="", **values):
    known = TABLE_1 | {"reference_length_mm": 1, "broken_side": "lower"} | values
    inputs = complete(MODEL.inputs, known | {"k_i_mpa_sqrt_m": k.real, "k_ii_mpa_sqrt_m": k.imag})
    readings = {"critical_k_mpa_sqrt_m": abs(k), "kink_angle_deg": angle_deg}
    return [Observed(inputs, name, Sample.of(x, x), "r", item=item) for name, x in readings.items() if x is not None]


def simulated(phases_deg, truth=None, *, angles=True, random=None, **values):
    """With `random`, ln|K| scatters by 0.05 and the angle by 3°."""
    inputs = observations(1, **values)[0].inputs
    criterion = joint.criterion_of(inputs, truth or {TOUGHNESS: 0.78, DISTANCE: 0.01})
    curve, tests = criterion.limit_curve(phases_deg, inputs["reference_length_mm"]), []
    for index, (phase, radius, path) in enumerate(
        zip(phases_deg, curve.load_factor, curve.usage.argmax(0), strict=True)
    ):
        size_error, angle_error = random.normal(0, [0.05, 3]) if random else (0, 0)
        k, angle = radius * np.exp(size_error + 1j * np.radians(phase)), curve.angle_deg[path, index] + angle_error
        side = {"broken_side": criterion.resistances[path].path}
        tests += observations(k, angle if angles else None, f"specimen {index}", **side | values)
    return tests


def coupons(random, strength=1.0, count=8):
    """One lot's sheet, from phases of 0° to 70°, for a toughness of `strength` times 0.78."""
    tests = simulated(np.linspace(0, 70, count), {TOUGHNESS: 0.78 * strength, DISTANCE: 0.01}, random=random)
    angles = tests[1::2]
    table = {name: [each.inputs[name] for each in angles] for name in ("k_i_mpa_sqrt_m", "k_ii_mpa_sqrt_m")}
    return pd.DataFrame(table | {"kink_angle_deg": [each.sample.lower[0] for each in angles]})


def fitted(tests, **request):
    return fit(MODEL, tests, FitRequest(**request))


def errors_of_a_new_joint(scatter, count, *, is_of_a_new_design=False):
    """Draws of ln(its strength/the tested lot's) by plain Monte Carlo, with a prior of 0.7 centred on that lot."""
    random, size = np.random.default_rng(0), 400_000
    tau = np.abs(random.normal(0, 0.3, size))
    sigma = scatter * np.sqrt((count - 1) / random.chisquare(count - 1, size))
    population = random.normal(0, np.hypot(tau, sigma / np.sqrt(count)))
    is_kept = random.random(size) < np.exp(-((population / 0.7) ** 2) / 2)
    to_its_design = is_of_a_new_design * random.normal(0, np.sqrt(2) * 0.25, size)  # One design tells no spread.
    return (population + to_its_design + random.normal(0, np.hypot(tau, sigma)))[is_kept]
