"""Judging a requirement, and freezing the verdict with all that it rests on."""

import math
import platform
import uuid
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from typing import cast

from solderlife import canonical
from solderlife.canonical import Json
from solderlife.exceptions import ArchiveError, InputError
from solderlife.models import TABLES
from solderlife.predictors import methods
from solderlife.readers.files import File
from solderlife.readers.requirements import Requirement, read_requirement
from solderlife.services.prediction import predicting
from solderlife.services.prediction.cases import Case
from solderlife.services.qualification import attempts, outdated, signing
from solderlife.services.qualification.grounds import Grounds, objection
from solderlife.services.qualification.model_evidence import ModelEvidence, model_evidence
from solderlife.services.qualification.results import Qualification
from solderlife.services.qualification.test_evidence import TestEvidence, corrected_failures, test_evidence
from solderlife.services.qualification.verdicts import DECISION_RULE, assess
from solderlife.services.store import integrity, lineage, listing, records, staleness
from solderlife.services.store.access import Access
from solderlife.services.store.catalog import Catalog
from solderlife.services.store.doubts import open_doubts
from solderlife.services.store.ledger import SOFTWARE, Writer
from solderlife.services.store.records import Pin, Record, format_id, id_of
from solderlife.services.store.sources import store_source

_SAME_WHEN_EQUAL = ("requirement", "pins", "result", "left_out", "notes")


def qualify(
    access: Access, file: File, *, supersedes: str | None = None, include_synthetic: bool = False
) -> Qualification:
    """The same requirement on the same evidence gives the record that is already there."""
    requirement = read_requirement(file)
    case = case_of(requirement, file)
    with access.reading() as catalog:
        test = test_evidence(catalog, requirement) if requirement.evidence.has_test else TestEvidence()
        model = (
            model_evidence(catalog, requirement, case, test.runs, include_synthetic)
            if requirement.model_in_use
            else ModelEvidence()
        )
        content = _content(catalog, requirement, test, model, include_synthetic)
    with access.writing(f"qualify {file.name}") as writer:
        catalog = Catalog(writer.connection)
        if test.runs and test_evidence(catalog, requirement).lifetimes != test.lifetimes:
            raise ArchiveError(
                "The evidence changed while it was being judged. Run the command again. Nothing was stored."
            )
        files = [Pin("source", store_source(writer, each, {"as": "requirement"})[0]) for each in (file, *case.files)]
        stored = _store(writer, content, test, model, files, supersedes)
    with access.reading() as catalog:
        return describe(catalog, records.pinned(catalog.connection, stored))


def case_of(requirement: Requirement, file: File) -> Case:
    case = Case()
    use = dict(requirement.use)
    named = [each for each in (use.pop("case", None), requirement.mission) if each]
    if requirement.field:  # What else the use says is for the model that relates the swings to the test.
        stored = {table: use.pop(table) for table in ("design", "material") if table in use}
        use = {"life": {"inputs": use}} | stored
    case.add("the requirement", use, file)
    if requirement.field:
        case.add(f"the table {requirement.field}", {"swings": {"file": requirement.field}}, file)
    for each in (file.neighbour(str(name)) for name in named):
        case.add_file(each)
    if requirement.design and case.stored.setdefault("design", requirement.design) != requirement.design:
        raise InputError(f"The requirement is for design {requirement.design!r}, but its use names another.")
    return case


def _content(
    catalog: Catalog, requirement: Requirement, test: TestEvidence, model: ModelEvidence, include_synthetic: bool
) -> Json:
    predictions = [draft.columns() for draft in model.drafts]
    objections = [*test.objections, *model.objections]
    made_up = any(map(catalog.is_synthetic, test.runs)) or any(each["synthetic"] for each in predictions)
    made_up |= include_synthetic and any(
        each["synthetic"] for each in model.summary.get("track_record", {}).get("summary", ())
    )
    if made_up:
        objections.append(objection("synthetic", "The evidence includes synthetic or simulated data."))
    behind = sorted(_runs_under(catalog, model) - {run["record_id"] for run in test.runs})
    corrected_failures(catalog, test, behind)
    objections += [objection("open_doubt", str(each)) for each in open_doubts(catalog, runs=behind)] if behind else []
    design = requirement.design or next((catalog.name("design", run["design_id"]) for run in test.runs), None)
    design = design or next((catalog.name("design", d.resolved.scope.get("design")) for d in model.drafts), None)
    earlier = attempts.earlier(catalog, requirement, requirement.item or design, test.runs, test.lifetimes)
    looks = sum(each["was_a_look"] for each in earlier)
    result = assess(Grounds(requirement, test.lifetimes, model.summary or None, model.forecasts, objections, looks))
    messages = {each["message"] for each in result["objections"]}
    notes = [*result.pop("warnings", ()), *test.notes, *model.notes]
    notes += [each for one in predictions for each in one["warnings"]]
    if test.left_out:
        notes.append(
            f"{len(test.left_out)} failure record(s) were retracted, amended or not counted; the record lists them."
        )
    return {
        "requirement": requirement.model_dump(mode="json", exclude_unset=True),
        "item": requirement.item or design,
        "earlier_attempts": earlier,
        "runs_behind": [catalog.name("run", each) for each in behind],
        "item_runs_behind": [
            run["name"]
            for run in (catalog.latest("run", each) for each in behind)
            if design and catalog.name("design", run["design_id"]) == design
        ],
        "decision_rule": DECISION_RULE,
        "result": canonical.plain(result),
        "objections_found": objections,
        "runs": [_run(catalog, run) for run in test.runs],
        "left_out": test.left_out,
        "model": _with_spreads(model.summary, requirement, result) if model.summary else None,
        "notes": [each for each in dict.fromkeys(notes) if each not in messages],
        "synthetic": made_up,
    }


def _with_spreads(model: Json, requirement: Requirement, result: Json) -> Json:
    """The standard error of the model's ln(life) or factor and, in analysis, the scatter of units and its origin."""
    found = model | {"error": math.hypot(*result.get("uncertainty", {}).values())}
    if not requirement.evidence.has_test:
        scatter = result.get("unit_sd")
        origin = scatter and ("the requirement" if scatter == requirement.evidence.scatter else "the fit")
        found |= {"scatter": scatter, "scatter_from": origin, "degrees_of_freedom": None}
    return found


def _runs_under(catalog: Catalog, model: ModelEvidence) -> set[int]:
    """The runs that the model was fitted to, or takes a life from."""
    pins = {pin for draft in model.drafts for pin in draft.resolved.pins}
    links, run = TABLES["evidence"].c, TABLES["run"].c
    calibrations = {pin.id for pin in pins if pin.table == "calibration"} | {
        d.chosen.id for d in model.drafts if d.chosen.id
    }
    rows = {pin.id for pin in pins if pin.table == "run"}
    rows |= lineage.related(catalog.connection, links.used_run_id, links.calibration_id, calibrations)
    return lineage.related(catalog.connection, run.record_id, run.id, rows)


def _run(catalog: Catalog, run: Record) -> Json:
    shown = listing.describe(catalog, Pin("run", run["id"]))
    kept = (
        "id",
        "name",
        "campaign",
        "design",
        "material",
        "profile",
        "started_on",
        "ended_on",
        "operator",
        "equipment",
    )
    load = {"load": run["profile_id"] and catalog.latest("profile", run["profile_id"])["properties"]}
    return (
        {name: shown[name] for name in (*kept, "conditions")}
        | load
        | {name: catalog.campaign(run)[name] for name in ("origin", "citation")}
    )


def _store(
    writer: Writer,
    content: Json,
    test: TestEvidence,
    model: ModelEvidence,
    files: Sequence[Pin],
    supersedes: str | None,
) -> Pin:
    connection, catalog = writer.connection, Catalog(writer.connection)
    predictions = [predicting.store(writer, draft, files)[::2] for draft in model.drafts]
    inputs = {*files, *(Pin("prediction", each) for each, _ in predictions)}
    inputs |= {Pin("specimen", each["id"]) for each in test.specimens}
    for run in test.runs:
        links = {table: catalog.owner(run, table) for table in ("design", "material")} | {
            "profile": run["profile_id"],
            "campaign": run["campaign_id"],
        }
        inputs |= {
            Pin("run", run["id"]),
            *(Pin(table, catalog.latest(table, own)["id"]) for table, own in links.items() if own),
        }
    roles = {"observation": {Pin("lifetime", row["id"]) for row in test.lifetimes}, "input": inputs}
    if campaign := content["requirement"]["evidence"].get("campaign"):  # So that a further run in it shows as new.
        roles["observation"].add(Pin("campaign", catalog.get("campaign", campaign)["id"]))
    roles["left out"] = test.set_aside - roles["observation"]
    pins = _by_table(pin for each in roles.values() for pin in each)
    content = content | {
        "pins": {table: sorted(ids) for table, ids in pins.items()},
        "lifetime_rows": [row["id"] for row in test.lifetimes],
    }
    content["predictions"] = [
        {"row": row, "id": format_id("prediction", row), "calibration": format_id("calibration", by)}
        for row, by in predictions
    ]

    replaced = _replaceable(catalog, supersedes) if supersedes else None
    for known in reversed(
        records.named(
            connection, "qualification", records.require_name("qualification", content["requirement"]["name"])
        )
    ):
        same = all(
            canonical.dumps(known["content"][name]) == canonical.dumps(content[name]) for name in _SAME_WHEN_EQUAL
        )
        if same and replaced is None and signing.standing_of(connection, known)["state"] in ("draft", "signed"):
            return Pin("qualification", known["id"])

    digest, problems = integrity.digest_of(connection, lineage.foundation(connection, pins, writer.entry_id))
    if problems:
        raise ArchiveError(f"The evidence is damaged: {problems[0]['message']} Run <<verify()>>. Nothing was stored.")
    stale = staleness.causes(connection, "prediction", pins.get("prediction", ()))
    libraries = {name: version(name) for name in ("numpy", "scipy", "sqlalchemy")}
    content |= {
        "evidence_sha256": digest,
        "stale_when_made": {str(row): causes for row, causes in stale.items()},
        "made_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "made_by": writer.actor,
        "software": {"solderlife": SOFTWARE.split()[-1], "python": platform.python_version(), **libraries},
        "supersedes": replaced and {"id": id_of("qualification", replaced), "uid": replaced["uid"]},
    }
    is_life = "reliability" in content["requirement"]
    values = {
        "verdict": content["result"]["verdict"],
        "reliability_lower": content["result"]["lower"] if is_life else None,
    }
    values |= {
        "name": content["requirement"]["name"],
        "uid": str(uuid.uuid4()),
        "supersedes_id": replaced and replaced["record_id"],
    }
    stored = Pin(
        "qualification",
        writer.add(
            "qualification", **values, content=content, methods=methods.of_today("qualification"), source_id=files[0].id
        ),
    )
    for role, used in roles.items():
        writer.add_evidence(stored, role, used)
    return stored


def _by_table(pins: Iterable[Pin]) -> lineage.Rows:
    rows: lineage.Rows = defaultdict(set)
    for pin in pins:
        rows[pin.table].add(pin.id)
    return dict(rows)


def _replaceable(catalog: Catalog, key: str) -> Record:
    record = records.find(catalog.connection, key, "qualification", retracted=True)[1]
    if (standing := signing.standing_of(catalog.connection, record))["state"] == "superseded":
        raise InputError(f"{key} is already superseded. {standing['notices'][0]} Supersede that one.")
    return record


def describe(catalog: Catalog, record: Record) -> Qualification:
    """The frozen content, with the record's signatures and its state today."""
    first = records.pinned(catalog.connection, Pin("qualification", record["record_id"]))
    content = first["content"]
    by_waiver = defaultdict(list)
    for each in content["result"]["objections"]:
        by_waiver[each["waiver"]].append(each["message"])
    standing = by_waiver.pop(None, [])
    waived = [f"{' '.join(messages)} Waived: {waiver}" for waiver, messages in by_waiver.items()]
    described = {
        "id": id_of("qualification", first),
        **{name: first[name] for name in ("uid", "name", "verdict", "reliability_lower", "hash")},
        "evidence_kind": content["result"]["kind"],
        "population": content["result"].get("population", "tested"),
        "life_lower": content["result"].get("life_lower"),
        "earlier_attempts": [],
        **signing.standing_of(catalog.connection, first),
        "outdated": outdated.causes(catalog, "qualification", [first["id"]]).get(id_of("qualification", first), []),
        "methods": methods.recorded("qualification", first),
        "signatures": signing.signatures(catalog.connection, first),
        **{
            name: value
            for name, value in content.items()
            if name not in ("pins", "lifetime_rows", "objections_found", "stale_when_made", "notes")
        },
        "notes": content["notes"],
        "warnings": [*standing, *waived, *content["notes"], *_attempts_in_brief(content.get("earlier_attempts", ()))],
    }
    return cast(Qualification, described)


def _attempts_in_brief(earlier: Sequence[attempts.Attempt]) -> list[str]:
    listed = ", ".join(f"{each['id']} ({each['verdict']})" for each in earlier)
    return [f"Earlier attempts at this requirement, item or test: {listed}."] if earlier else []
