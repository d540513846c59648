"""Earlier attempts at the same requirement or item. A record lists them all, whatever their verdict."""

from collections.abc import Sequence
from typing import TypedDict

from solderlife.models import TABLES
from solderlife.readers.requirements import Requirement
from solderlife.services.store import records
from solderlife.services.store.catalog import Catalog
from solderlife.services.store.records import Record, id_of


class Attempt(TypedDict):
    """It `was_a_look` if it asked the same of part of the same evidence, and chance could have let it pass."""

    id: str
    name: str
    made_at: str
    verdict: str
    reliability_lower: float | None
    margin_lower: float | None
    n_total: int | None
    was_a_look: bool


def earlier(
    catalog: Catalog, requirement: Requirement, item: str | None, runs: Sequence[Record], lifetimes: Sequence[Record]
) -> list[Attempt]:
    c, found, counted = TABLES["qualification"].c, list[Attempt](), {tuple(row["id"] for row in lifetimes)}
    run_ids = {id_of("run", each) for each in runs}
    for record in records.all_of(
        catalog.connection, records.rows("qualification").where(c.id == c.record_id).order_by(c.id)
    ):
        content = record["content"]
        asked, result, rows = content["requirement"], content["result"], tuple(content["lifetime_rows"])
        shares_runs = not run_ids.isdisjoint(each["id"] for each in content["runs"])
        if (
            shares_runs
            or record["name"].casefold() == requirement.name.casefold()
            or (item and item == content["item"])
        ):
            asks_the_same = all(
                asked.get(name) == getattr(requirement, name) for name in ("life", "unit", "reliability")
            )
            was_a_look = shares_runs and asks_the_same and bool(result.get("n_failed")) and not result["bound_meets"]
            found.append(
                {
                    "id": id_of("qualification", record),
                    "name": record["name"],
                    "made_at": content["made_at"],
                    "verdict": record["verdict"],
                    "reliability_lower": record["reliability_lower"],
                    "margin_lower": None if asked.get("least_margin") is None else result["lower"],
                    "n_total": result.get("n_total"),
                    "was_a_look": was_a_look and rows not in counted,
                }
            )
            counted |= {rows} if was_a_look else set()
    return found
