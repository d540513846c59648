"""From the bounds that the evidence gives, and the objections to it, to a verdict."""

from solderlife.canonical import Json
from solderlife.services.qualification import analysis_bounds, margin_bounds, test_bounds
from solderlife.services.qualification.grounds import Grounds

DECISION_RULE = (
    "Pass when the lower bound meets the requirement. Fail when the upper bound misses it. Otherwise the evidence is "
    "insufficient. Each bound is one-sided. Synthetic data never passes, and an objection bars a pass unless waived."
)
_WAIVABLE = {
    "extrapolation": "Test at the conditions and for the life required",
    "track_record": "Compare the model with tests that it was not fitted to, in two or more campaigns",
    "left_out_failures": "Count every failure in the evidence",
    "stale_calibration": "Run <<recalibrate()>>",
    "held_campaign": "Correct, retract or release the held results",
    "duplicate_units": "Name only one of those runs",
    "lots_differ": 'Judge each lot alone, or set population = "production", which allows for the difference',
    "earlier_attempts": "Test more units, until the bound holds at that confidence too",
}
_FINAL = {
    "synthetic": "Base the record on measured results.",
    "thin_data": "Test until at least five units have failed.",
    "poor_fit": "Find why the lives do not fit, such as early failures of another cause; remove that, and test again.",
    "open_doubt": "Check the file, and import it again or <<settle()>> the doubt.",
}


def assess(grounds: Grounds) -> Json:
    requirement = grounds.requirement
    if requirement.least_margin is not None:
        return decided(grounds, margin_bounds.shown(grounds) | {"life_lower": None})
    shown = (test_bounds if requirement.evidence.has_test else analysis_bounds).shown(grounds)
    for name in ("lower", "estimate", "upper", "other_lower", "counted_lower"):
        shown[name] = shown.get(name) and shown[name] ** requirement.parts
    other = "tested" if requirement.spoken_for == "production" else "production"
    return decided(grounds, shown | {"population": requirement.spoken_for, "other_population": other})


def decided(grounds: Grounds, shown: Json) -> Json:
    requirement = grounds.requirement
    required = requirement.reliability if requirement.least_margin is None else requirement.least_margin
    assert required is not None
    lower, upper = shown["lower"], shown["upper"]
    meets = shown.pop("unlimited", False) or (lower is not None and lower >= required)
    verdict = "pass" if meets else "fail" if upper is not None and upper < required else "insufficient"
    raised = list({each["message"]: each for each in (*grounds.objections, *shown.pop("objections", ()))}.values())
    raised = [{**each, "waiver": getattr(requirement.waivers, each["kind"], None)} for each in raised]
    standing = [each for each in raised if not each["waiver"]]
    steps = shown.get("next_steps", []) if verdict == "insufficient" else []
    if verdict != "fail":
        steps = [*steps, *dict.fromkeys(_remedy(each["kind"]) for each in standing)]
    verdict = "insufficient" if verdict == "pass" and standing else verdict
    return shown | {
        "verdict": verdict,
        "required": required,
        "bound_meets": meets,
        "objections": raised,
        "next_steps": steps,
    }


def _remedy(kind: str) -> str:
    return _FINAL.get(kind) or f"{_WAIVABLE[kind]}; or state why not under [waivers] as {kind}."
