"""The predictions that a requirement rests on, and the objections to the models behind them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from solderlife import units
from solderlife.canonical import Json, dumps
from solderlife.exceptions import InputError
from solderlife.predictors import findings, registry
from solderlife.predictors.accumulation.levels import LEVELS
from solderlife.predictors.declaration import ACCELERATION_FACTOR, MARGIN, RATIOS, Output, Predictor
from solderlife.predictors.inputs import nested, spellings
from solderlife.predictors.thermal import ACCELERATION_BY_ALLOY, cycle
from solderlife.predictors.thermal.single_cycle import alloy_family
from solderlife.predictors.uncertainty import Budget
from solderlife.readers.requirements import Requirement
from solderlife.services.prediction import predicting
from solderlife.services.prediction.calibrations import Chosen
from solderlife.services.prediction.cases import Case
from solderlife.services.prediction.inputs import Layer, Link, Resolver
from solderlife.services.prediction.matching import Skipped
from solderlife.services.prediction.predicting import Draft, Settings
from solderlife.services.prediction.sources import entries_of, run_key
from solderlife.services.qualification import disclosures, outdated, track_records
from solderlife.services.qualification.acceleration import Acceleration, PredictedLife
from solderlife.services.qualification.grounds import Forecast, Working, objection
from solderlife.services.qualification.results import Objection
from solderlife.services.store import staleness
from solderlife.services.store.catalog import Catalog
from solderlife.services.store.records import Pin, Record, format_id, optional_id
from solderlife.stats.priors import Priors

_NEARLY_ALL = 0.95


@dataclass
class ModelEvidence:
    """`summary` is frozen in the record. It refers to `drafts` by position."""

    drafts: list[Draft] = field(default_factory=list)
    forecasts: list[Forecast] = field(default_factory=list)
    summary: Json = field(default_factory=dict)
    objections: list[Objection] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def model_evidence(
    catalog: Catalog, requirement: Requirement, case: Case, runs: Sequence[Record], synthetic: bool
) -> ModelEvidence:
    resolver, found = Resolver(catalog, priors=Priors.of(requirement.priors)), ModelEvidence()
    predictor, two_sided = registry.get(str(requirement.model_in_use)), 2 * requirement.confidence_or_usual - 1
    settings = Settings(
        None if requirement.mission or requirement.field else requirement.evidence.calibration, confidence=two_sided
    )
    if runs:
        each_run = [_acceleration(resolver, requirement, predictor, case, settings, run, found.drafts) for run in runs]
        found.summary, output = {"carries": [each.as_stored() for each in each_run]}, each_run[0].use.output
    else:
        found.summary = _alone(resolver, requirement, predictor, case, settings, found.drafts)
        output = found.summary.get("output", "")
    found.forecasts = [_forecast(resolver, each) for each in found.drafts]
    draft = found.drafts[0]
    budget = found.forecasts[0].budget(output) if output and draft.result.outputs.get(output) else Budget()
    if ways := found.forecasts[0].ways:
        budget = ways[0].budget
    used = track_records.models_behind(catalog, found.drafts)
    record = track_records.of(catalog, used, draft, budget, [run["name"] for run in runs], synthetic)
    found.summary |= {
        "name": predictor.name,
        "reference": predictor.reference,
        "limits": predictor.limits,
        "track_record": record.shown,
        "is_distribution": predictor.bounds_reliability,
        "n_failed": draft.chosen.calibration.n_failed,
        "origin": draft.chosen.origin,
        "parameters": draft.chosen.calibration.parameters,
        "bias": 0.0 if runs else record.bias,
        "behind": [
            {
                "name": each.scope.model,
                "origin": each.origin,
                "calibration": optional_id("calibration", each.id) if each.origin == "fitted" else None,
                "parameters": each.calibration.parameters,
            }
            for each in used
            if registry.get(each.scope.model).level_sd or each.origin == "fitted"
        ],
    }
    found.objections += record.objections if not runs else [e for e in record.objections if e not in record.of_level]
    found.objections += _to_calibrations(catalog, used)
    messages = [each for draft in found.drafts for each in draft.result.extrapolations]
    found.objections += [objection("extrapolation", each) for each in dict.fromkeys(messages)]
    found.notes += [
        f"The requirement's [priors] do not change {each.source.label}, which keeps those that it was made with."
        for each in budget.terms
        if requirement.priors and each.source.own_priors
    ]
    if output and (requirement.mission or not runs):  # Else a test sets the level of the life.
        found.objections += _to_typed_lives(predictor, budget, requirement)
    if runs and each_run[0].by_median:
        own = math.fsum(each.share for each in budget.terms if each.source.key == run_key(runs[0]["record_id"]))
        if own < 0.5:
            minor = (
                f"The test accounts for only {100 * own:.0f} % of the mission's damage, but gives all of its scatter."
            )
            found.objections.append(objection("extrapolation", minor))
    return found


def _forecast(resolver: Resolver, draft: Draft) -> Forecast:
    calibration = draft.chosen.calibration
    predictor = registry.get(draft.model).configured(calibration.options)
    entries = entries_of(resolver, predictor, draft.chosen, draft.resolved.links)
    return Forecast(
        draft.columns(), lambda: Working(predictor, draft.resolved.inputs, calibration, draft.result, entries)
    )


def _to_typed_lives(predictor: Predictor, budget: Budget, requirement: Requirement) -> Iterator[Objection]:
    # A damage rule that is named directly has a track record on just such inputs, and a tested lot its own bounds.
    if LEVELS in predictor.inputs or (predictor.bounds_reliability and requirement.spoken_for == "tested"):
        return
    if budget.explained < _NEARLY_ALL:
        yield objection(
            "track_record",
            f"Typed lives, or models that state no error, give {100 * (1 - budget.explained):.0f} % of the damage, "
            "and nothing tells how good they are. Take each life from a stored run, or from a calibrated model.",
        )


def _to_calibrations(catalog: Catalog, used: Sequence[Chosen]) -> Iterator[Objection]:
    yield from disclosures.held(catalog, {each.scope for each in used})
    for each in used:
        name, details = format_id("calibration", each.id or 0), each.calibration.details
        if mode := registry.get(each.scope.model).configured(each.calibration.options).failure_mode:
            yield objection("left_out_failures", f"The fit counts only failures of the mode {mode!r}.")
        if rows := details.get("slipped_rows"):
            yield objection("left_out_failures", f"{name} leaves out results. {findings.rows_sentence(rows)}")
        for slip in details.get("slips", ()):
            yield objection("held_campaign", f"{name} hardly counts a campaign. {findings.campaign_sentence(slip)}")
        for sentence in details.get("lack_of_fit", ()):
            yield objection("poor_fit", f"{name}: {sentence}")
    ids = {each.id for each in used if each.id}
    for row, causes in staleness.causes(catalog.connection, "calibration", ids).items():
        yield objection("stale_calibration", f"{format_id('calibration', row)} is stale: {causes[0]}")
    for key, causes in outdated.causes(catalog, "calibration", ids).items():
        yield objection("stale_calibration", f"{key} is outdated: {causes[0]}")


def _life_output(predictor: Predictor, draft: Draft, unit: str) -> Output:
    output = predictor.configured(draft.chosen.calibration.options).measuring("life", unit)
    if output is None or not draft.result.outputs.get(output.name) or draft.result.damage_at:
        raise InputError(
            f"{predictor.name} gives no life in {unit} under one steady load for this case. Check the unit."
        )
    return output


def _alone(
    resolver: Resolver,
    requirement: Requirement,
    predictor: Predictor,
    case: Case,
    settings: Settings,
    drafts: list[Draft],
) -> Json:
    drafts.append(predicting.draft_case(resolver, predictor, case, settings))
    if requirement.least_margin is not None:
        if MARGIN not in drafts[0].result.outputs:
            others = " or ".join(each.name for each in registry.available()[0] if each.gives(MARGIN))
            raise InputError(f"{predictor.name} gives no margin. Use {others}.")
        return {}
    assert requirement.unit is not None
    output = _life_output(predictor, drafts[0], requirement.unit)
    factor = units.convert(1.0, output.unit or "", requirement.unit)
    if (
        predictor.bounds_reliability
        and drafts[0].chosen.origin == "fitted"
        and not drafts[0].chosen.calibration.scatter
    ):
        raise InputError(
            f"The bounds of {predictor.name} are approximate, and are not for signing. Name the runs as the evidence."
        )
    if predictor.bounds_reliability:
        at_life = Layer("the requirement", {"life": (requirement.life or 0) / factor}, typed=True)
        drafts[0] = predicting.draft_case(resolver, predictor, replace(case, layers=[at_life, *case.layers]), settings)
    return {"output": output.name, "to_required_unit": factor}


def _acceleration(
    resolver: Resolver,
    requirement: Requirement,
    predictor: Predictor,
    case: Case,
    settings: Settings,
    run: Record,
    drafts: list[Draft],
) -> Acceleration:
    """By the model's own acceleration factor, or by the ratio of two lives. The predictions join `drafts`."""
    catalog, source, unit = resolver.catalog, resolver.observations(run), str(requirement.unit)
    test_unit = next((kind.unit for kind in source.counts if kind.table == "lifetime"), unit)
    run_id, in_use = run["record_id"], len(drafts)
    hardware = {table: format_id(table, own) for table in ("design", "material") if (own := catalog.owner(run, table))}
    case = replace(case, stored=case.stored if "design" in case.stored else hardware | case.stored)
    if requirement.field:
        case = _with_acceleration_model(resolver, requirement, case, run)
    if ratio := next(filter(predictor.gives, RATIOS), None):
        names = {name for each in cycle.INPUTS for name in spellings(each)}
        tested = {dumps({name: each[name] for name in names & set(each)}): each for each in source.conditions.values()}
        if any("test" in layer.values for layer in case.layers) or len(tested) > 1:
            raise InputError(
                f"The test's conditions come from run {run['name']!r}: it must have one set of them, and [use] none."
            )
        layers = [Layer("the observations' conditions", nested(each)) for each in tested.values()]
        as_test = [
            replace(each, values={"test": each.values}, scope={}) for each in [*layers, *resolver.run_layers(run)]
        ]
        drafts.append(
            predicting.draft_case(resolver, predictor, replace(case, layers=[*case.layers, *as_test]), settings)
        )
        to_required_unit = units.convert(
            1.0, "cycles" if ratio == ACCELERATION_FACTOR else "years", unit, name="The model's life"
        )
        return Acceleration(run_id, "cycles", to_required_unit, PredictedLife(in_use, ratio))
    drafts.append(predicting.draft_case(resolver, predictor, case, settings))
    output = _life_output(predictor, drafts[-1], unit)
    found = Acceleration(
        run_id, test_unit, units.convert(1.0, output.unit or "", unit), PredictedLife(in_use, output.name)
    )
    gives_a_life = Pin("run", run["id"]) in drafts[-1].resolved.pins
    if requirement.evidence.model is None:
        if not gives_a_life:
            raise InputError(
                f"No phase takes its life from run {run['name']!r}. Name the evidence.model that accelerates it."
            )
        return replace(found, by_median=True)
    model, skipped = registry.get(requirement.evidence.model), Skipped()
    if gives_a_life and model.gives(ACCELERATION_FACTOR):
        raise InputError(f"A phase already takes its life from run {run['name']!r}. Remove evidence.model.")
    for_test = replace(settings, calibration=requirement.evidence.calibration)
    at_test = predicting.draft_run(resolver, model, source, skipped, Case(), for_test, requirement.evidence.criterion)
    if len(at_test) != 1:
        raise (
            skipped.refusal(model.name)
            if not at_test
            else InputError(f"Run {run['name']!r} has several conditions. An accelerated test needs a run for each.")
        )
    if requirement.mission:
        _require_one_model(drafts[-1], at_test[0])
    elif at_test[0].chosen.calibration != drafts[-1].chosen.calibration:
        raise InputError("Test and use would take different calibrations. Name one with evidence.calibration.")
    drafts.append(at_test[0])
    output = _life_output(model, at_test[0], test_unit)
    return replace(found, test=PredictedLife(in_use + 1, output.name), test_unit=str(output.unit))


def _with_acceleration_model(resolver: Resolver, requirement: Requirement, case: Case, run: Record) -> Case:
    """The model named, else the published one for the run's solder."""
    catalog, (first, *others) = resolver.catalog, case.layers
    own, stated = (
        first.values["life"].get("inputs", {}),
        [run["conditions"], *resolver.observations(run).conditions.values()],
    )
    alloy = next((each["alloy"] for each in (own, *stated) if "alloy" in each), None)
    alloy = alloy or catalog.name("material", catalog.material_id(run))
    model = requirement.evidence.model or ACCELERATION_BY_ALLOY.get(alloy_family(str(alloy)) or "")
    if model is None:
        solder = f"the solder {alloy!r}" if alloy else "no stated solder"
        known = ", ".join(f"{name} for {family}" for family, name in ACCELERATION_BY_ALLOY.items())
        raise InputError(
            f"Run {run['name']!r} is of {solder}, so its acceleration factor is unknown. Name the model: {known}, "
            "or one fitted to your tests."
        )
    table: Json = {"model": model, "inputs": own}
    if alloy and any(each.name == "alloy" for each in registry.get(model).inputs):
        table["inputs"] = own | {"alloy": alloy}
    if requirement.evidence.calibration:
        table["calibration"] = requirement.evidence.calibration
    return replace(case, layers=[replace(first, values=first.values | {"life": table}), *others])


def _require_one_model(mission: Draft, test: Draft) -> None:
    """Only within one model and calibration does a ratio of lives cancel what is unknown about their level."""
    by_phase = {each["at"][1]: each for each in mission.resolved.links if len(each["at"]) == 3}
    wanted = test.model, test.chosen.id if test.chosen.origin == "fitted" else None
    for index, phase in enumerate(mission.resolved.inputs["phases"]):
        link = by_phase.get(index, Link(at=[]))
        same_values = phase["life"] and phase["life"]["parameters"] == test.chosen.calibration.values
        if (link.get("model"), link.get("calibration")) != wanted or not same_values or phase["cycle_lives"]:
            raise InputError(
                f"Phase {phase['name']!r} does not take its life from the model and calibration that the test does "
                f"({test.model}), so the one life cannot be divided by the other. Use that model in every phase; or "
                "remove evidence.model, and let a phase take its life from the run."
            )
