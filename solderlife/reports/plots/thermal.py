"""Plots of temperature histories, and of the life under one cycle."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from solderlife.exceptions import InputError
from solderlife.predictors.common import Notes
from solderlife.predictors.thermal import cycle as one_cycle
from solderlife.predictors.thermal.history import History, read_history
from solderlife.reports.plots import is_prediction, plot, require_reproduced
from solderlife.reports.plots.figures import COLOURS, GREY, legend_without_repeats, new_figure, styled
from solderlife.services.calibration.stored_results import Subject

_MOST_POINTS = 4000


@styled()
def history_figure(history: History, title: str) -> Figure:
    figure, axes = new_figure(title, "Time (h)", "Temperature (°C)")
    time, temperature = history.time_min / 60, history.temperature_c
    if (size := len(time) // _MOST_POINTS) > 1:  # Each stretch keeps its extremes.
        starts = np.arange(0, len(time), size)
        extremes = np.minimum.reduceat(temperature, starts), np.maximum.reduceat(temperature, starts)
        time, temperature = time[starts].repeat(2), np.column_stack(extremes).ravel()
    axes.plot(time, temperature, linewidth=0.9, label="History")
    rows = [(each.start_min / 60, each.temperature_min_c, each.temperature_max_c) for each in history.cycles]
    if rows:
        counted = f"{history.summary()['cycle_count']:g} cycles, each drawn at its start"
        axes.vlines(*np.transpose(rows), color=COLOURS[1], linewidth=1.6 if len(rows) < 60 else 0.5, label=counted)
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def counted_again(subject: Subject) -> History:
    require_reproduced(subject)
    return read_history(subject.inputs, Notes(), repeating=subject.inputs["repeating"])


@plot("history", is_prediction)
def counted_history(subject: Subject) -> Figure:
    return history_figure(counted_again(subject), "The temperature history and its cycles")


@plot("life", lambda subject: subject.observed or subject.inputs)
def life_against_range(subject: Subject) -> Figure:
    """Through each condition, the model's life as the range changes below the same peak."""
    assert subject.predictor and subject.calibration
    name = subject.predictor.name
    figure, axes = new_figure(f"{name}: life against temperature range", "Temperature range (K)", "Life (cycles)")
    drawn = set()
    for inputs in [subject.inputs] if subject.inputs else [each.inputs for each in subject.observed]:
        known = one_cycle.Cycle(inputs, Notes()).known
        if (key := tuple(sorted(known.items()))) in drawn:
            continue
        drawn.add(key)
        stated = {**inputs, **dict.fromkeys(each.name for each in one_cycle.INPUTS), **known, "temperature_min_c": None}
        spans = known["temperature_range_k"] * np.geomspace(1 / 1.3, 1.3, 21)
        cases = (stated | {"temperature_range_k": span} for span in spans.tolist())
        lives = [subject.result_for(each).outputs["life_cycles"] for each in cases]
        if None in lives:
            raise InputError("This prediction gives a factor but no life. Add test.life_cycles to plot one.")
        if subject.is_reproduced:
            axes.plot(spans, lives, color=COLOURS[1], label="Model median")
        median = subject.record["outputs"]["life_cycles"] if subject.inputs else lives[10]
        axes.plot(spans[10], median, "D", color=COLOURS[1], zorder=3, label="As predicted" if subject.inputs else None)
    for each in subject.observed:
        known, sample = one_cycle.Cycle(each.inputs, Notes()).known, each.sample
        if each.output == "life_h" and "period_min" not in known:
            continue
        factor, failed = 60 / known["period_min"] if each.output == "life_h" else 1, np.isfinite(sample.upper)
        spans, lower, upper = np.full(len(sample), known["temperature_range_k"]), sample.lower, sample.upper
        axes.plot(spans[failed], upper[failed] * factor, "o", color=COLOURS[0], alpha=0.5, label="Failed by")
        if not failed.all():
            axes.plot(spans[~failed], lower[~failed] * factor, "^", color=GREY, fillstyle="none", label="Suspended")
    axes.set(xscale="log", yscale="log")
    axes.xaxis.set(major_locator=LogLocator(subs=(1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)), minor_formatter=NullFormatter())
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    legend_without_repeats(axes)
    return figure
