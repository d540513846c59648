"""Results that look like a slip, such as a wrong unit, wait for a person. Each recalibration judges them all again."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from solderlife.canonical import Json
from solderlife.exceptions import FitError, InputError
from solderlife.models import TABLES
from solderlife.predictors import findings, hierarchical
from solderlife.predictors.calibration import Calibration
from solderlife.services.calibration.fitting import Data, observed_in
from solderlife.services.prediction import calibrations
from solderlife.services.prediction.calibrations import Scope
from solderlife.services.prediction.matching import Match
from solderlife.services.store import records
from solderlife.services.store.catalog import Catalog
from solderlife.services.store.records import Pin, Record

_REMEDY = "Check their units; then amend or retract them, or run <<calibration_release()>>."


class Hold(NamedTuple):
    """A whole campaign or, if not `is_whole`, a few of its rows."""

    campaign_id: int
    is_whole: bool
    reason: str
    observations: list[Pin]
    runs: list[int]
    details: Json

    def as_details(self) -> Json:
        return self.details | {"whole": self.is_whole, "observations": self.observations, "runs": self.runs}


def holds_in(calibration: Calibration, data: Data, used: Sequence[Match]) -> list[Hold]:
    """The slips that a fit to these matches shows."""
    campaigns, rows = calibration.details.get("slips", []), calibration.details.get("slipped_rows", [])
    if data.predictor.pools_lives:
        with suppress(FitError, InputError):
            screened, _, _ = hierarchical.about(data.predictor, calibration, observed_in(used), data.request)
            campaigns = findings.slipped_campaigns(screened)
    holds = []
    for slip in campaigns:
        own = [each for each in used if each.campaign["name"] == slip["campaign"]]
        pins = [pin for match in own for pin in match.observation_pins]
        holds.append(_hold(own, True, findings.campaign_sentence(slip), pins, dict(slip)))
    for name in sorted({each["campaign"] for each in rows}):
        own, slipped = [e for e in used if e.campaign["name"] == name], [e for e in rows if e["campaign"] == name]
        places = {(each["run"], each["value"]) for each in slipped}
        pins = [
            pin
            for match in own
            for pin, life in zip(match.observation_pins, match.observed.sample.last_seen.tolist(), strict=True)
            if (match.run["name"], life) in places
        ]
        holds.append(_hold(own, False, findings.rows_sentence(slipped), pins, {}))
    return holds


def _hold(own: Sequence[Match], is_whole: bool, sentence: str, pins: list[Pin], details: Json) -> Hold:
    runs = sorted({match.run["record_id"] for match in own})
    return Hold(own[0].campaign["record_id"], is_whole, f"{sentence} {_REMEDY}", pins, runs, details)


def _any_is_current(catalog: Catalog, pins: Iterable[Sequence[str | int]]) -> bool:
    for table in ("lifetime", "measurement"):
        column = TABLES[table].c.id
        for batch in records.chunks([int(row_id) for name, row_id in pins if name == table]):
            if catalog.connection.scalar(
                records.current(table).with_only_columns(column).where(column.in_(batch)).limit(1)
            ):
                return True
    return False


def _campaigns_of(catalog: Catalog, hold: Record) -> set[int]:
    """A hold follows its runs, if they are moved to another campaign."""
    return {catalog.latest("run", run_id)["campaign_id"] for run_id in hold["details"]["runs"]}


def _lets_in(decision: Record, hold: Record) -> bool:
    details, held = decision["details"], hold["details"]
    if "held_rows" in details and not held.get("whole", True):
        return {tuple(each) for each in details["held_rows"]}.isdisjoint(map(tuple, held["observations"]))
    return set(map(str, held["runs"])) <= set(details.get("judged", ()))


def open_holds(catalog: Catalog, scope: Scope) -> list[Record]:
    """A hold ends with its release, when a later decision lets its results in, or when none of them is current."""
    decisions, found = calibrations.decisions(catalog, scope), []
    for index, hold in enumerate(decisions):
        if hold["decision"] == "held":
            campaigns = {hold["campaign_id"], *_campaigns_of(catalog, hold)}
            ended = any(
                each["campaign_id"] in campaigns if each["decision"] == "released" else _lets_in(each, hold)
                for each in decisions[index + 1 :]
            )
            if not ended and _any_is_current(catalog, hold["details"]["observations"]):
                found.append(hold)
    return found


def held_campaigns(catalog: Catalog, scope: Scope) -> set[int]:
    """Those that are held, whole or in part."""
    return set().union(*(_campaigns_of(catalog, each) for each in open_holds(catalog, scope)))


def not_yet_held(catalog: Catalog, scope: Scope, holds: Iterable[Hold]) -> list[Hold]:
    known = {tuple(pin) for each in open_holds(catalog, scope) for pin in each["details"]["observations"]}
    return [each for each in holds if not known.issuperset(each.observations)]


def released(catalog: Catalog, scope: Scope) -> list[str]:
    """The campaigns that a person has vouched for."""
    ids = {each["campaign_id"] for each in calibrations.decisions(catalog, scope) if each["decision"] == "released"}
    return sorted(str(catalog.name("campaign", each)) for each in ids)
