"""A qualification in sentences, alike on the terminal and on the page."""

import math
from collections.abc import Iterator
from typing import Any

from solderlife.exceptions import InputError
from solderlife.reports import quantities
from solderlife.reports.text import Shown, Table, cell, flattened, model_in_brief, rounded

_POPULATIONS = {"tested": "the lots on test", "production": "production"}


def bound(value: float | None, required: float = 0.9, *, up: bool = False, is_margin: bool = False) -> str:
    """Two digits of the unreliability, or two places of a margin, and as many as the requirement has.

    It is rounded away from the claim.
    """
    if value is None:
        return "none"
    known = 2 if is_margin else 1 - math.floor(math.log10(max(abs(1 - value), 1e-12)))
    most = len(f"{required:.12f}".rstrip("0").partition(".")[2])
    places = max(min(known, max(most + 2, 4)), most, 2)
    shown = (math.ceil if up else math.floor)(round(value * 10**places, 5)) / 10**places
    return f"{shown - (shown == 1 and not (up or is_margin)) / 10**places:.{places}f}"


def figure(record: Shown, name: str) -> str:
    """One of the result's reliabilities or margins."""
    result, is_margin = record["result"], "least_margin" in record["requirement"]
    return bound(result[name], result["required"], up=name == "upper", is_margin=is_margin)


def attempt_bound(attempt: Shown, required: float) -> str:
    if attempt.get("margin_lower") is not None:
        return f"margin {bound(attempt['margin_lower'], required, is_margin=True)}"
    return bound(attempt["reliability_lower"], required)


def estimate(record: Shown) -> str:
    """A count with no failure in it estimates nothing, and must not read as four nines."""
    if record["result"]["estimate"] == 1 and "binomial" in record["result"]["method"]:
        return "no unit failed before the required life"
    return f"estimate {figure(record, 'estimate')}"


def life(record: Shown, value: float | None) -> str:
    return f"{rounded(value, towards=math.floor)} {record['requirement']['unit']}"


def percent(share: float) -> str:
    return f"{100 * share:.10g} %"


def word(record: Shown) -> str:
    """The verdict, with whatever must never be read apart from it."""
    said = "INSUFFICIENT EVIDENCE" if record["verdict"] == "insufficient" else str(record["verdict"]).upper()
    is_waived = record["verdict"] == "pass" and record["result"]["objections"]
    return said + ", WITH WAIVER" * bool(is_waived) + " · SYNTHETIC DATA" * bool(record["synthetic"])


def requirement(record: Shown) -> str:
    asked = record["requirement"]
    if "least_margin" in asked:
        return f"a fracture margin of at least {asked['least_margin']:g}."
    parts = f" for {asked['parts']} parts together" if asked.get("parts", 1) > 1 else ""
    needed = f"{cell(float(asked['life']), 10)} {asked['unit']}"
    return f"reliability {asked['reliability']}{parts} at {needed}, with {percent(asked['confidence'])} confidence."


def kind(record: Shown) -> str:
    if record["result"]["kind"] != "analysis":
        return "a test" if record["result"]["kind"] == "test" else "an accelerated test"
    if tested := record.get("item_runs_behind"):
        return f"analysis, from tests of the item itself ({', '.join(tested[:4])}{', ...' if tested[4:] else ''})"
    return "analysis, from other tests" if record.get("runs_behind") else "analysis alone"


def models(record: Shown) -> list[Shown]:
    """Those that give the lives. A mission itself only adds them up."""
    model = record["model"]
    own = model and model | {"calibration": record["predictions"][0]["calibration"]}
    return list(model.get("behind", [own])) if model else []


def reference(model: Shown) -> str:
    from solderlife.predictors import registry

    try:
        return registry.get(model["name"]).reference
    except InputError:  # A record outlives the plug-in that made it.
        return ""


def weibull_table(record: Shown) -> Table:
    """The test's own lives too, where one acceleration factor carries them all to the conditions of use."""
    asked, result, model = record["requirement"], record["result"], record["model"]
    fit, factors = result["weibull"], set(result.get("acceleration_factors") or ())

    def row(place: str, factor: float, unit: str, lower: float | None) -> list[Any]:
        scale, b1 = (f"{rounded(fit[name] / factor)} {unit}" for name in ("scale", "b1_life"))
        return [place, scale, rounded(fit["shape"], 2), b1, lower and life(record, lower)]

    rows = [row("In use" if model else "", 1, asked["unit"], result["b1_lower"])]
    if model and len(factors) == 1:
        rows.insert(0, row("In the test", factors.pop(), model["carries"][0]["test_unit"], None))
    bounded = f"B1, {percent(asked['confidence'])} lower bound"
    return ["", "Characteristic life η", "Weibull slope β", "B1 life", bounded], rows


def priors(result: Shown) -> str:
    return "; ".join(f"for {source}, {cell(own)}" for source, own in result.get("priors", {}).items())


def uncertainty(result: Shown) -> str:
    return "; ".join(f"{cell(error, 2)} from {source}" for source, error in (result.get("uncertainty") or {}).items())


def evidence(record: Shown) -> str:
    result, parts = record["result"], [kind(record)]
    if "n_total" in result:
        lots = f" from {len(result['lots'])} lot{'s' if len(result['lots']) > 1 else ''}" if "lots" in result else ""
        counted = f"{record['requirement']['evidence'].get('unit_is', 'unit')}s"
        parts.append(f"{result['n_total']} {counted}{lots}, of which {result['n_failed']} failed")
    return "; ".join([*parts, *map(model_in_brief, models(record))]) + "."


def finding(record: Shown) -> str:
    result = record["result"]
    what = "margin" if "least_margin" in record["requirement"] else "reliability"
    if result["lower"] is None:
        no_limit = "Nothing is in tension, so the margin has no limit."
        return no_limit if result["bound_meets"] else f"No bound on the {what} can be given."
    lower, upper = figure(record, "lower"), figure(record, "upper")
    if what == "margin" and result["lower"] == result["upper"]:
        span = f"is {lower}"
    elif what == "reliability" and upper.startswith("1"):
        span = f"is at least {lower}"
    else:
        span = f"is at least {lower} and at most {upper}"
    whose = f"For {_POPULATIONS[result['population']]}, the" if "population" in result else "The"
    if what == "margin" and "population" in result:
        span = f"of one new joint {span}, each with {percent(record['requirement'].get('confidence', 0.9))} confidence"
    sentences = [f"{whose} {what} {span}."]
    if result.get("life_lower"):
        sentences.append(f"The life shown at the required reliability is {life(record, result['life_lower'])}.")
    if result["bound_meets"] and record["verdict"] != "pass":
        sentences.append("That meets the requirement, but an objection bars a pass.")
    return " ".join(sentences)


def beside(record: Shown) -> str:
    """The other bounds that the same evidence gives."""
    result, sentences = record["result"], []
    if result.get("other_lower") is not None:
        other = figure(record, "other_lower")
        sentences.append(f"For {_POPULATIONS[result['other_population']]}, the same evidence shows {other}.")
    if result.get("counted_lower") is not None and result["counted_lower"] != result["lower"]:
        sentences.append(f"Counting the tested units, with no distribution, shows {figure(record, 'counted_lower')}.")
    return " ".join(sentences)


def waivers(record: Shown) -> list[tuple[list[str], str | None]]:
    """The objections of each kind, with the one waiver that answers them."""
    kinds: dict[str, tuple[list[str], str | None]] = {}
    for each in record["result"]["objections"]:
        kinds.setdefault(each["kind"], ([], each["waiver"]))[0].append(each["message"])
    return list(kinds.values())


def phase_table(prediction: Shown) -> Table:
    """A mission's phases, each with where its life came from."""
    origins, rows = prediction["input_origins"], []
    for number, each in enumerate(prediction["outputs"]["phases"], 1):
        own = [origin for name, origin in origins.items() if name.startswith(f"phases.{number}.")]
        source = {"stated": "" if own else "typed in the mission"}.get(each["source"], each["source"])
        origin = "; ".join(filter(None, [source, *own])) + (
            "" if own or each["source"] == "stated" else ", as published or typed"
        )
        applied, lasts = (f"{rounded(each[name])} {each['unit']}" for name in ("applied", "life"))
        load = quantities.listed((prediction["inputs"]["phases"][number - 1].get("life") or {}).get("inputs"), 6)
        rows.append([each["name"], load, applied, lasts, f"{each['share_pct']:.0f} %", origin])
    return ["phase", "load", "in one mission", "life", "damage", "the life is from"], rows


def use_in_words(record: Shown) -> str:
    """The inputs that the requirement states for its model."""
    use = record["predictions"][0]
    stated = {name for name, origin in use["input_origins"].items() if origin.startswith(("the requirement", "case"))}
    single = {name: each for name, each in use["inputs"].items() if not isinstance(each, list | dict)}
    return quantities.listed({name: each for name, each in single.items() if name in stated - {"life"}})


def input_rows(record: Shown, prediction: Shown) -> Iterator[list[Any]]:
    """Each input with its origin. A row of a table takes one line, and what a fit only remembers takes none."""
    origins, asked = dict(prediction["input_origins"]), record["requirement"]
    if asked.get("field") and not asked["evidence"].get("model"):
        origins["life"] = "the published model for the solder"
    for name, value in prediction["inputs"].items():
        is_rows = isinstance(value, list) and value and isinstance(value[0], dict)
        for label, each in (
            [(f"{name} {n}", row) for n, row in enumerate(value, 1)][:60] if is_rows else [(name, value)]
        ):
            parts = [row for row in flattened(each) if not {"options", "parameters"} & set(row[0].split("."))]
            shown = ", ".join(f"{key} = {text}" if key else text for key, text in parts)
            prefix = f"{label.replace(' ', '.')}."
            inner = [f"{key.removeprefix(prefix)} from {own}" for key, own in origins.items() if key.startswith(prefix)]
            yield [
                label,
                shown,
                "; ".join([*inner, f"the rest from {origins.get(name)}"]) if inner else origins.get(name),
            ]
