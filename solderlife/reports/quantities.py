"""Named values as a customer reads them: `dwell_min = 10` is "dwell 10 min"."""

from solderlife import units
from solderlife.reports.text import Shown, flattened

_SYMBOLS = {
    **{"c": "°C", "f": "°F", "k": "K", "um": "µm", "mm2": "mm²", "n": "N", "kn": "kN", "pct": "%", "deg": "°"},
    **{"mpa": "MPa", "gpa": "GPa", "hz": "Hz", "khz": "kHz", "g2_per_hz": "g²/Hz", "ppm_per_k": "ppm/K"},
    **{"mpa_sqrt_m": "MPa√m", "n_per_mm": "N/mm", "ohm": "Ω"},
}
_WORDS = {
    "temperature_min": "lowest temperature",
    "temperature_max": "highest temperature",
    "k_i": "K I",
    "k_ii": "K II",
}


def in_words(name: str, shown: str) -> str:
    """A value that is no number, or whose unit has no usual symbol, keeps its whole name."""
    stem, unit = units.split_name(name)
    symbol = _SYMBOLS.get(unit, unit if unit in ("s", "min", "h", "mm", "g", "cycles", "years") else "")
    if not symbol or stem.endswith("_per") or not shown.lstrip("-")[:1].isdigit():
        return f"{name.replace('_', ' ')} {shown}"
    return f"{_WORDS.get(stem, stem).replace('_', ' ')} {shown} {symbol}"


def listed(values: Shown | None, most: int | None = None) -> str:
    """Temperatures first, from low to high, since they name a cycle."""
    rows = sorted(flattened(dict(values or {})), key=lambda row: ("temperature_m" not in row[0], "_max" in row[0]))
    words = [in_words(name, shown) for name, shown in rows[:most]]
    return ", ".join(words) + (f" and {len(rows) - len(words)} more" if len(words) < len(rows) else "")
