"""Figures as words and table cells, alike on the terminal and on the page."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from solderlife.exceptions import InputError

Shown = Mapping[str, Any]  # Any of the services' results.
Table = tuple[list[str], list[list[Any]]]

_GROUPINGS: tuple[str, ...] = ("model", "calibration", "kind", "quantity")
_GROUPINGS += ("material", "design", "campaign", "run", "criterion", "synthetic")


def cell(value: Any, digits: int = 5) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        whole = 10**digits <= abs(value) < 1e8 or (value.is_integer() and abs(value) < 1e9)
        return f"{value:.0f}" if whole else f"{value:.{digits}g}"
    if isinstance(value, list | tuple):
        return ", ".join(cell(each, digits) for each in value)
    if isinstance(value, dict):
        return ", ".join(f"{name} = {cell(each, digits)}" for name, each in value.items())
    return "" if value is None else str(value)


def rounded(value: float | None, digits: int = 3, *, towards: Callable[[float], float] = round) -> str:
    """To this many significant digits. A bound is rounded `towards` its cautious side."""
    if not value:
        return cell(value)
    step = _step(value, digits)
    return cell(float(f"{towards(round(value / step, 6)) * step:.{digits}g}"))


def _step(value: float, digits: int) -> float:
    return 10.0 ** (math.floor(math.log10(abs(value))) - digits + 1)


def span(lower: float | None, upper: float | None) -> str:
    """Two digits say all that is known of a wide interval."""
    if lower is None or upper is None:
        return f"at least {rounded(lower, towards=math.floor)}" if upper is None else f"at most {rounded(upper)}"
    return " to ".join(_rounded_outwards(lower, upper))


def _rounded_outwards(lower: float, upper: float) -> tuple[str, str]:
    digits = digits_for(lower, upper)
    if lower < 0 < upper:  # The end that is nearer to zero is known to no more places than the other.
        step = _step(max(-lower, upper), digits)
        lower, upper = math.floor(round(lower / step, 6)) * step, math.ceil(round(upper / step, 6)) * step
    return rounded(lower, digits, towards=math.floor), rounded(upper, digits, towards=math.ceil)


def digits_for(lower: float | None, upper: float | None) -> int:
    """As many as show a tenth of the interval's width."""
    width = 0.1
    if lower is not None and upper is not None and upper > lower:
        width = (upper - lower) / max(abs(lower), abs(upper))
    return min(max(2 - math.floor(math.log10(2 * width)), 2), 8)


def printable(text: str, *, keep_lines: bool = False) -> str:
    """Users' text with its control characters spelled out, so that it cannot drive the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or (keep_lines and c == "\n") else ascii(c)[1:-1] for c in text)


def factor(ratio: float) -> str:
    return cell(float(f"{ratio:.3g}"))


def error(percent: float | None, *, signed: bool = True) -> str:
    """A percentage, or past a factor 2 the factor, which a percentage near −100 would hide."""
    if percent is None:
        return ""
    ratio = max(1 + percent / 100, 1e-300)
    if ratio > 2 or (signed and ratio < 0.5):
        return f"×{factor(ratio)}" if ratio > 1 else f"÷{factor(1 / ratio)}"
    return f"{percent:+.1f} %" if signed else f"{percent:.1f} %"


def measured(comparison: Shown) -> str:
    value, low, high = (cell(comparison[name]) for name in ("measured", "measured_low", "measured_high"))
    forms = {
        "suspended": f"> {value}",
        "left": f"< {value}",
        "interval": f"{low}–{high}",
        "range": f"{value} ({low}–{high})",
    }
    return forms.get(comparison["observed"], value) + (f" ×{comparison['count']}" if comparison["count"] > 1 else "")


def outcome(comparison: Shown) -> str:
    if comparison["difference"] is not None:
        return f"{comparison['difference']:+.3g}"
    if comparison["error_pct"] is not None:
        return error(comparison["error_pct"]) + _scale(comparison, 1 + comparison["error_pct"] / 100)
    miss = comparison["miss_factor"]
    if miss == 1:
        return str(comparison["outcome"])
    ratio = miss if comparison["outcome"] == "too long" else 1 / miss
    return f"{comparison['outcome']} by ×{factor(miss)}" + _scale(comparison, ratio)


def _scale(comparison: Shown, ratio: float) -> str:
    """A step test is judged by its damage sum, which is not the ratio of the lives shown beside it."""
    ends = filter(None, (comparison["measured"], comparison["measured_high"]))
    plain = any(math.isclose((comparison["predicted"] or 0) / end, ratio, rel_tol=1e-6, abs_tol=1e-15) for end in ends)
    return "" if plain else " in damage"


def comparison_table(comparisons: Sequence[Shown]) -> Table:
    """Calibration, quantity and kind get a column only where they differ between rows."""
    varying = [
        name for name in ("calibration", "quantity", "kind") if len({each.get(name) for each in comparisons}) > 1
    ]
    first = "run" if any("run" in each for each in comparisons) else "kind"
    names = list(dict.fromkeys([first, *varying]))
    rows = [
        [
            *(each[name] for name in names),
            "survives" if each["predicted"] is None else each["predicted"],
            measured(each),
            each["unit"],
            outcome(each),
        ]
        for each in comparisons
    ]
    return [*names, "predicted", "measured", "unit", "error"], rows


def summary_table(summary: Sequence[Shown]) -> Table:
    keys = [key for key in _GROUPINGS if key in summary[0]]
    keys = [
        key
        for key in keys
        if key not in ("quantity", "synthetic") or any(each[key] not in ("life", False) for each in summary)
    ]
    headers = [*keys, "n", "bias", "mean", "worst", "within ×2", "censored agree", "interval held"]
    return headers, [
        [*(each[key].replace("_", " ") if key == "quantity" else each[key] for key in keys), each["n"], *_figures(each)]
        for each in summary
    ]


def _figures(summary: Shown) -> list[str]:
    censored, judged = summary["n_censored"], summary["n_with_interval"]
    return [
        error(summary["bias_pct"]),
        *mean_and_worst(summary),
        "" if summary["within_factor_2"] is None else f"{100 * summary['within_factor_2']:.0f} %",
        f"{summary['n_censored_consistent']} of {censored}" if censored else "",
        f"{100 * summary['within_interval']:.0f} % of {judged}" if judged else "",
    ]


def mean_and_worst(summary: Shown) -> tuple[str, str]:
    """Percentages while every error is within a factor 2. Past that they flatter a low prediction, so factors."""
    if summary["worst_factor"] is None:
        return "" if summary["mean_abs_difference"] is None else f"±{summary['mean_abs_difference']:.3g}", ""
    if summary["worst_factor"] > 2:
        return f"×{factor(summary['rms_factor'])} rms", f"×{factor(summary['worst_factor'])}"
    return f"{summary['mean_abs_error_pct']:.1f} %", f"{summary['max_abs_error_pct']:.1f} %"


def summary_sentence(summary: Shown) -> str:
    mean, worst = mean_and_worst(summary)
    parts = (
        [f"{summary['n']} results: mean error {mean}" + (f", worst {worst}" if worst else "")] if summary["n"] else []
    )
    if summary["n_censored"]:
        parts.append(f"{summary['n_censored_consistent']} of {summary['n_censored']} censored lives agree")
    return "; ".join(parts) + "."


def section_title(summary: Shown) -> str:
    quantity = "" if summary["quantity"] == "life" else f", {summary['quantity'].replace('_', ' ')}"
    synthetic = ", SYNTHETIC data" if summary["synthetic"] else ""
    return f"{summary['model']}{quantity} ({summary['calibration']}, {summary['kind']}{synthetic})"


def sections(errors: Shown) -> Iterator[tuple[Shown, list[Shown]]]:
    """Each line of an errors summary, with the comparisons behind it."""
    for summary in errors["summary"]:
        keys = [key for key in _GROUPINGS if key in summary]
        yield summary, [each for each in errors["comparisons"] if all(each[key] == summary[key] for key in keys)]


def _value_and_bounds(parameter: Shown, known_digits: bool) -> list[Any]:
    value, lower, upper = (parameter[key] for key in ("value", "lower", "upper"))
    if not known_digits or lower is None or upper is None or not 0 < upper - lower < math.inf:
        return [cell(value, digits=6), lower, upper]
    return [rounded(value, digits_for(lower, upper)), *_rounded_outwards(lower, upper)]


def parameter_table(model: str, parameters: Shown, share: str = "", *, known_digits: bool = False) -> Table:
    """The fitted ones first, each with the name that the field knows it by.

    A fit gives six digits, to be copied or compared. A page to be signed gives the `known_digits` only.
    """
    from solderlife.predictors import registry

    labels = {}
    with suppress(InputError):  # A record outlives the plug-in that made it.
        labels = {each.name: f" ({each.label})" for each in registry.get(model).parameters if each.label}
    rows = [
        [name + labels.get(name, ""), *_value_and_bounds(each, known_digits), each["basis"]]
        for name, each in sorted(parameters.items(), key=lambda item: item[1]["basis"] != "fitted")
    ]
    return ["parameter", "value", f"lower ({share})" if share else "lower", "upper", "basis"], rows


def declaration_tables(model: Shown) -> list[Table]:
    def need(each: Shown) -> str:
        return (
            "required" if each["required"] else "optional" if each["default"] is None else f"= {cell(each['default'])}"
        )

    def limits(each: Shown) -> str:
        return "; ".join(filter(None, [each["allowed"], each["valid"] and f"checked for {each['valid']}"]))

    tables: list[Table] = [
        (
            ["input", "need", "range", "meaning"],
            [[each["name"], need(each), limits(each), each["description"]] for each in model["inputs"]],
        ),
        (
            ["parameter", "published", "basis", "fitted", "source"],
            [
                [
                    p["name"],
                    p["value"],
                    p["basis"] if p["value"] is not None else "",
                    "yes" if p["fitted"] else "",
                    p["source"],
                ]
                for p in model["parameters"]
            ],
        ),
        (
            ["output", "compared with", "meaning"],
            [[each["name"], each["measures"], each["description"]] for each in model["outputs"]],
        ),
    ]
    return [table for table in tables if table[1]]


def model_in_brief(model: Shown) -> str:
    how = {"published": "with its published constants", "manual": "with typed parameters"}
    fitted = f"as fitted in {model['calibration']}"
    return f"{model['name']}, {how.get(model['origin'], fitted)}"


def swing_table(swings: Sequence[Shown]) -> Table:
    headers = ["swing", "from °C", "to °C", "hot dwell, min", "period, min", "cycles a year", "factor", "damage"]
    names = ("temperature_min_c", "temperature_max_c", "hot_dwell_min", "period_min", "cycles_per_year")
    return headers, [
        [
            each["name"],
            *(cell(each[name], 4) for name in names),
            rounded(each["acceleration_factor"], 2),
            f"{each['share_pct']:.0f} %",
        ]
        for each in swings
    ]


def pinned_id(node: Shown) -> str:
    """The revision is shown once there is more than one."""
    revised = node["revision"] and (node["revision"] > 1 or node["state"] == "superseded")
    return f"{node['id']}@{node['revision']}" if revised else str(node["id"])


def in_spans(nodes: Sequence[Shown]) -> list[list[Shown]]:
    """Records with consecutive ids, together. One that was revised or is not current stands alone."""
    spans: list[list[Shown]] = []
    following = None
    for node in nodes:
        kind, _, number = node["id"].partition(":")
        is_plain = node["state"] == "current" and pinned_id(node) == node["id"]
        if is_plain and node["id"] == following:
            spans[-1].append(node)
        else:
            spans.append([node])
        following = f"{kind}:{int(number) + 1}" if is_plain else None
    return spans


def in_brief(node: Shown) -> str:
    names = ("name", "model", "quantity", "status", "life", "life_upper", "value", "unit", "signer")
    tags = "".join(f" ({node[name]})" for name in ("origin", "kind", "decision", "verdict") if name in node)
    return (" ".join(cell(node[name], 7) for name in names if name in node) + tags).strip()


def output_tables(outputs: Shown) -> Iterator[tuple[str, Table]]:
    """The single values under no title; then each list of rows under its name, up to 25 of them."""
    lists = {
        name: rows for name, rows in outputs.items() if isinstance(rows, list) and rows and isinstance(rows[0], dict)
    }
    yield "", (["output", "value"], flattened({name: each for name, each in outputs.items() if name not in lists}))
    for name, rows in lists.items():
        columns = list(
            dict.fromkeys(key for row in rows[:25] for key, each in row.items() if not isinstance(each, list | dict))
        )
        title = name.replace("_", " ").capitalize() + (f" (the first 25 of {len(rows)})" if len(rows) > 25 else "")
        yield (
            title,
            ([key.replace("_", " ") for key in columns], [[row.get(key) for key in columns] for row in rows[:25]]),
        )


def flattened(values: Any, prefix: str = "") -> list[list[Any]]:
    """Nested values as rows of a dotted name and a value. A long list is given by its length."""
    if isinstance(values, list) and len(values) > 24:
        return [[prefix[:-1], f"{len(values)} entries"]]
    if isinstance(values, list) and values and isinstance(values[0], dict):
        values = {str(index): each for index, each in enumerate(values, 1)}
    if not isinstance(values, dict):
        return [] if values is None or values == [] else [[prefix[:-1], cell(values, 7)]]
    return [row for name, value in values.items() for row in flattened(value, f"{prefix}{name}.")]
