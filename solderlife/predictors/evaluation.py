"""Running a predictor, and refusing what it cannot answer."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from solderlife import canonical
from solderlife.exceptions import InputError, ModelError, SolderlifeError, UncalibratedError, suggestion
from solderlife.predictors.declaration import (
    ACCELERATION_FACTOR,
    CHARACTERISTIC_LIFE,
    Inputs,
    Parameters,
    Predictor,
    Result,
)
from solderlife.predictors.inputs import complete, extrapolations


def evaluate(
    predictor: Predictor, values: Mapping[str, Any], parameters: Parameters | None = None, factor: float = 1.0
) -> Result:
    """Check the inputs and parameters, compute, and add any extrapolation. Unnamed parameters are as published."""
    inputs = complete(predictor.inputs, values)
    result = compute(predictor, inputs, checked_parameters(predictor, parameters or {}), factor)
    outputs = canonical.plain(result.outputs)
    try:
        json.dumps(outputs, allow_nan=False)
    except ValueError:
        raise _beyond_arithmetic(predictor) from None
    outside = dict.fromkeys([*extrapolations(predictor.inputs, inputs), *result.extrapolations])
    return replace(result, outputs=outputs, extrapolations=list(outside))


def compute(predictor: Predictor, inputs: Inputs, parameters: Parameters, factor: float = 1.0) -> Result:
    """The bare function, for inputs that are already complete.

    `factor` is what a calibration makes of the material and design: it scales the lives, or the strengths.
    """
    try:
        result = predictor.function(inputs, strengthened(predictor, parameters, factor))
        result = result if isinstance(result, Result) else Result(dict(result))
        return result if predictor.strengths else _lengthened(predictor, result, factor)
    except (OverflowError, ZeroDivisionError):
        raise _beyond_arithmetic(predictor) from None
    except SolderlifeError:
        raise
    except Exception as error:  # A lab's own model may fail in any way, and must not take an import down with it.
        raise ModelError(f"The model {predictor.name} failed: {error!r}.") from error


def _beyond_arithmetic(predictor: Predictor) -> InputError:
    return InputError(f"{predictor.name} has no finite answer for these inputs. Check their sizes and units.")


def require_known_parameters(predictor: Predictor, names: Iterable[str]) -> None:
    known = [each.name for each in predictor.parameters]
    for name in names:
        if name not in known:
            held = f"Its parameters: {', '.join(known)}." if known else "It has none."
            raise InputError(f"{predictor.name} has no parameter {name!r}.{suggestion(name, known)} {held}")


def checked_parameters(predictor: Predictor, given: Parameters) -> dict[str, float]:
    require_known_parameters(predictor, given)
    values = {}
    for each in predictor.parameters:
        value = given.get(each.name, each.value)
        if value is None and not each.optional:
            raise UncalibratedError(
                f"{predictor.name} has no published value of {each.name}. Fit it with "
                f"<<fit({predictor.name})>> and pass that <<calibration>>, or give <<parameters.{each.name}=VALUE>>."
            )
        if value is not None:
            if isinstance(value, bool) or not isinstance(value, int | float):
                raise InputError(f"Parameter {each.name} is {value!r}; it must be a number.")
            if value not in each.bounds:
                raise InputError(f"Parameter {each.name} is {value:g}; it must be {each.bounds or 'a finite number'}.")
            values[each.name] = float(value)
    return values


def strengthened(predictor: Predictor, parameters: Parameters, factor: float) -> Parameters:
    return {**parameters, **{name: factor * parameters[name] for name in predictor.strengths if name in parameters}}


def _lengthened(predictor: Predictor, result: Result, factor: float) -> Result:
    """With lives `factor` times as long. One that is scaled from a stated test owes its level to that test alone."""
    if factor == 1 or result.outputs.get(ACCELERATION_FACTOR):
        return result
    outputs, damage_at = dict(result.outputs), result.damage_at
    for each in predictor.outputs:
        if each.measures in (predictor.quantity or "life", CHARACTERISTIC_LIFE) and outputs.get(each.name):
            outputs[each.name] = life_at_ratio(result, outputs[each.name], factor)
    return replace(result, outputs=outputs, damage_at=damage_at and (lambda lives: damage_at(lives) / factor))


def life_at_ratio(result: Result, predicted: float, ratio: float) -> float:
    """The life at which observed over predicted would be `ratio`."""
    damage_at = result.damage_at
    if damage_at is None:
        return predicted * ratio
    from scipy.optimize import brentq

    return math.exp(brentq(lambda x: math.log(damage_at(np.exp([x]))[0] / ratio), -300, 300))
