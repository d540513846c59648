"""A program written against a release keeps working: its names, JSON keys and numbers still hold."""

import gzip
import json
import math
import re

import pytest

from tests.released import tour

RELEASES = {path.name: json.loads(gzip.decompress(path.read_bytes())) for path in tour.HERE.glob("*.json.gz")}
OF_THIS_INSTALLATION = ("software", "format", "rows", "size_bytes", "members")
# A result gained an interval, an input became optional, or an output came to be compared with measurements.
GAINS = (("no_interval", None), ("required", False), ("measures", "acceleration_factor"))
# 0.1.0 took every lot to be alike, and a published constant to be exact. These commands keep only their keys.
CORRECTED = re.compile(
    r"(fit|predict) (basquin|coffin-manson|phi-lbga) (?!--case)|fit (basquin|interface-mts)|validate|recalibrate|demo"
    r"|calibration (active|compare)|qualify (analysis|accelerated)|sign qual:2|verify bundle|list qualifications"
)


def is_sentence(value):
    return isinstance(value, str) and value.count(" ") > 2 and value.endswith((".", "?"))


def differences(then, now, path):
    """Keys may be added, and sentences reworded or added, but none of either is lost."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key not in now:
                yield f"{path}.{key} is gone"
            elif key not in OF_THIS_INSTALLATION and (key, now[key]) not in GAINS:
                yield from differences(value, now[key], f"{path}.{key}")
    elif isinstance(then, list) and isinstance(now, list) and all(map(is_sentence, [*then, *now])):
        if len(now) < len(then):
            yield f"{path} was {then} and is {now}"
    elif path.startswith("models") and isinstance(then, list) and isinstance(then[0], dict):  # These may be added to.
        yield from differences(*({each["name"]: each for each in models} for models in (then, now)), f"{path}[name]")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{path}[{index}]")
    elif isinstance(then, float) and isinstance(now, float):
        if not math.isclose(then, now, rel_tol=1e-5, abs_tol=1e-9):  # Another processor's arithmetic, after a fit.
            yield f"{path} was {then} and is {now}"
    elif then != now and not (is_sentence(then) and is_sentence(now)):
        yield f"{path} was {then!r:.200} and is {now!r:.200}"


def lost_keys(then, now, path):
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            yield from lost_keys(value, now[key], f"{path}.{key}") if key in now else [f"{path}.{key} is gone"]
    elif isinstance(then, list) and isinstance(now, list) and then and now:
        yield from lost_keys(then[0], now[0], f"{path}[0]")


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    return tour.outputs(tmp_path_factory.mktemp("tour"))


@pytest.mark.parametrize("release", RELEASES)
def test_every_command_prints_what_it_printed(release, outputs):
    recorded = RELEASES[release]["outputs"]
    found = [
        each
        for then, now in zip(recorded, outputs, strict=True)
        for each in (lost_keys if CORRECTED.match(then["command"]) else differences)(then, now, then["command"])
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize("release", RELEASES)
def test_the_recording_covers_every_command_with_json(release):
    lines = [each["command"] for each in RELEASES[release]["outputs"]]
    for name, options in RELEASES[release]["commands"].items():
        assert "--json" not in options or any(f"{line} ".startswith(f"{name} ") for line in lines), name


@pytest.mark.parametrize("release", RELEASES)
def test_no_option_or_argument_is_gone(release):
    then, now = RELEASES[release], tour.names()
    for name, options in then["commands"].items():
        assert set(options) <= set(now["commands"][name]), name
    for name, arguments in then["python"].items():
        by_position = [each for each, kind in arguments.items() if kind == "POSITIONAL_OR_KEYWORD"]
        assert list(now["python"][name])[: len(by_position)] == by_position, name
        assert {each for each, kind in arguments.items() if kind != "VAR_KEYWORD"} <= set(now["python"][name]), name
