"""Making predictions, and storing them with their comparisons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from sqlalchemy import select

from solderlife import canonical
from solderlife.canonical import Json
from solderlife.exceptions import InputError, MissingInputError
from solderlife.models import TABLES
from solderlife.predictors import methods, registry
from solderlife.predictors.calibration import CONFIDENCE, Calibration, estimate, require_confidence
from solderlife.predictors.declaration import Intervals, Predictor, Result
from solderlife.predictors.evaluation import evaluate
from solderlife.predictors.inputs import stated
from solderlife.predictors.life_intervals import intervals
from solderlife.predictors.missions import MISSION
from solderlife.predictors.uncertainty import factor_of
from solderlife.services.prediction import calibrations, comparing
from solderlife.services.prediction.calibrations import Chosen
from solderlife.services.prediction.cases import Case
from solderlife.services.prediction.errors import readable
from solderlife.services.prediction.inputs import Link, Resolved, Resolver, with_advice
from solderlife.services.prediction.matching import Skipped, matches
from solderlife.services.prediction.materials import require_use
from solderlife.services.prediction.results import Prediction, PredictionColumns, Predictions
from solderlife.services.prediction.sources import entries_of
from solderlife.services.selection import Selection
from solderlife.services.store import records
from solderlife.services.store.access import Access
from solderlife.services.store.ledger import SOFTWARE, Writer
from solderlife.services.store.observations import RunObservations
from solderlife.services.store.records import Pin, Record, format_id, optional_id
from solderlife.services.store.sources import store_source
from solderlife.stats.priors import USUAL


@dataclass(frozen=True)
class Settings:
    """What a person may choose besides the inputs."""

    calibration: str | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    confidence: float = CONFIDENCE

    def __post_init__(self) -> None:
        require_confidence(self.confidence)


@dataclass
class Draft:
    """A prediction that is not yet stored."""

    model: str
    chosen: Chosen
    resolved: Resolved
    result: Result
    intervals: Intervals
    run: Record | None = None
    notes: list[str] = field(default_factory=list)
    comparisons: list[Json] = field(default_factory=list)

    def columns(self) -> PredictionColumns:
        synthetic = self.resolved.synthetic or self.chosen.synthetic
        warnings = [*self.result.extrapolations, *self.result.warnings, *self.notes]
        if self.resolved.assumed:
            warnings.append(f"These inputs were not measured: {', '.join(sorted(self.resolved.assumed))}.")
        return {
            "model": self.model,
            "inputs": canonical.plain(stated(self.resolved.inputs)),
            "input_origins": self.resolved.origins,
            "outputs": self.result.outputs,
            "intervals": canonical.plain(self.intervals),
            "rests_on": self.resolved.links,
            "warnings": warnings + (["The prediction rests on synthetic or simulated data."] if synthetic else []),
            "extrapolated": bool(self.result.extrapolations),
            "synthetic": synthetic,
            "software": SOFTWARE,
            "methods": methods.of_today("prediction", [self.model, *methods.models_in(self.resolved.inputs)]),
        }


def predict(
    access: Access,
    model: str,
    case: Case,
    selection: Selection = Selection(),
    settings: Settings = Settings(),
    *,
    profile: str | None = None,
    all_runs: bool = False,
    save: bool = True,
) -> Predictions:
    """For runs, if any are named or `all_runs`; else for the case, which the design, material and profile add to."""
    of_runs = selection.is_named or all_runs
    named = {"profile": profile} | ({} if of_runs else {"design": selection.design, "material": selection.material})
    case = replace(case, stored=case.stored | {table: key for table, key in named.items() if key})
    predictor, skipped, file = registry.get(model), Skipped(), access.database.path
    if not (of_runs or save) and file and not file.exists():  # Unsaved, a case heeds an archive, but needs none.
        drafts = [draft_case(Resolver(None), predictor, case, settings)]
    else:
        with access.reading() as catalog:
            resolver = Resolver(catalog)
            if of_runs:
                drafts = _draft_runs(resolver, predictor, selection, skipped, case, settings)
            else:
                drafts = [draft_case(resolver, predictor, case, settings)]
    left_out = skipped.warnings(model, all_named=selection.is_named)
    return Predictions(predictions=_finish(access, model, drafts, case, save), of_runs=of_runs, warnings=left_out)


def predict_mission(access: Access, case: Case, *, save: bool = True) -> Prediction:
    return predict(access, MISSION, case, save=save)["predictions"][0]


def _draft_runs(
    resolver: Resolver, predictor: Predictor, selection: Selection, skipped: Skipped, case: Case, settings: Settings
) -> list[Draft]:
    if case.stored:
        raise InputError("A run has its own profile, design and material. Name those only in a case without <<run>>.")
    drafts = []
    for source in map(resolver.observations, resolver.catalog.runs(selection)):
        drafts += draft_run(resolver, predictor, source, skipped, case, settings, selection.criterion)
    if not drafts:
        raise skipped.refusal(predictor.name)
    return drafts


def draft_case(resolver: Resolver, predictor: Predictor, case: Case, settings: Settings) -> Draft:
    ids, material = resolver.identities(case.stored)
    chosen = _choose(resolver, predictor, settings, ids["design"], ids["material"])
    predictor = predictor.configured(chosen.calibration.options)
    notes = case.check_names(predictor)
    require_use(predictor, material)
    resolved = resolver.resolve(predictor, [*case.layers, *resolver.named_layers(ids, material)], material)
    resolved.misfits += resolver.misfits(predictor, chosen, material)
    return replace(_draft(resolver, predictor, chosen, resolved, settings), notes=notes)


def draft_run(
    resolver: Resolver,
    predictor: Predictor,
    source: RunObservations,
    skipped: Skipped,
    case: Case,
    settings: Settings,
    criterion: str | None = None,
) -> list[Draft]:
    """Each distinct condition is computed once. A run with no results yet is predicted from its own records."""
    catalog, run = resolver.catalog, source.run
    chosen = _choose(resolver, predictor, settings, run["design_id"], catalog.material_id(run))
    predictor = predictor.configured(chosen.calibration.options)
    notes = case.check_names(predictor)
    kinds, drafts = comparing.Kinds(catalog, predictor, chosen), {}

    def drafted(resolved: Resolved) -> Draft:
        key = canonical.dumps([resolved.inputs, sorted(resolved.pins)])
        if key not in drafts:
            resolved.pins |= {Pin("run", run["id"]), Pin("campaign", catalog.campaign(run)["id"])}
            resolved.synthetic |= catalog.is_synthetic(run)
            if chosen.origin == "fitted":  # Its scatter was measured on just such runs, with their inputs as they came.
                resolved.links = [each for each in resolved.links if "run" not in each or "." in str(each["at"][-1])]
            changed = f"Not compared with the results: {', '.join(resolved.overridden)} differs from what was tested."
            drafts[key] = replace(
                _draft(resolver, predictor, chosen, resolved, settings),
                run=run,
                notes=notes + ([changed] if resolved.overridden else []),
            )
        return drafts[key]

    found = list(matches(resolver, predictor, source, skipped, case.layers, criterion, predictor.failure_mode))
    for match in found:
        try:
            draft = drafted(replace(match.resolved, pins=set(match.resolved.pins)))
            if not match.resolved.overridden:
                errors = comparing.errors_of(match, draft.result, draft.intervals)
                draft.comparisons += [each | {"kind": kind} for each, kind in zip(errors, kinds.of(match), strict=True)]
        except InputError as error:
            skipped.add(run, error, match.size)
    if not found and source.only_entry is None:
        try:
            drafted(resolver.resolve(predictor, [*case.layers, *resolver.run_layers(run)]))
        except InputError as error:
            if not source.counts:
                skipped.add(run, error, 0)
    return list(drafts.values())


def _choose(
    resolver: Resolver, predictor: Predictor, settings: Settings, design_id: int | None, material_id: int | None
) -> Chosen:
    if resolver.has_archive or settings.calibration not in (None, "published"):
        chosen = calibrations.choose(resolver.catalog, predictor, settings.calibration, design_id, material_id)
    else:
        chosen = calibrations.as_published(predictor)
    if not settings.parameters:
        return chosen
    parameters = chosen.calibration.parameters | {
        name: estimate(value, "fixed") for name, value in settings.parameters.items()
    }
    details = {"based_on": format_id("calibration", chosen.id) if chosen.id else "published"}
    calibration = Calibration(
        parameters, distribution=chosen.calibration.distribution, options=chosen.calibration.options, details=details
    )
    return Chosen(chosen.scope, calibration, "manual", synthetic=chosen.synthetic)


def _draft(resolver: Resolver, predictor: Predictor, chosen: Chosen, resolved: Resolved, settings: Settings) -> Draft:
    misfits = calibrations.misfits(resolver.catalog, predictor, chosen, resolved.scope) if resolved.scope else []
    own = Link(
        at=[], model=predictor.name, material=resolved.scope.get("material"), design=resolved.scope.get("design")
    )
    if resolver.priors != USUAL:
        own["priors"] = vars(resolver.priors)
    resolved = replace(resolved, links=[own, *resolved.links])
    # A life distribution bounds itself, and would be fitted a second time for nothing.
    entries = () if predictor.pools_lives else entries_of(resolver, predictor, chosen, resolved.links)
    inputs, calibration, factor = resolved.inputs, chosen.calibration, factor_of(entries)

    def work() -> tuple[Result, Intervals]:
        try:
            result = evaluate(predictor, inputs, calibration.values, factor)
        except MissingInputError as error:
            raise with_advice(error) from None
        return result, intervals(predictor, inputs, calibration, result, settings.confidence, entries)

    result, bounds = resolver.compute(predictor, chosen, resolved, work)
    result = replace(result, extrapolations=list(dict.fromkeys([*result.extrapolations, *misfits, *resolved.misfits])))
    if round(factor, 2) != 1:
        what = f"The {'fitted strengths' if predictor.strengths else 'lives'} are {factor:.3g} times"
        note = f"{what} those of the parameters alone, from results on this material or design."
        result = replace(result, warnings=[*result.warnings, note])
    return Draft(predictor.name, chosen, resolved, result, bounds)


def _finish(access: Access, model: str, drafts: Sequence[Draft], case: Case, save: bool) -> list[Prediction]:
    if not save:
        return [_report(None, draft, draft.chosen.id) for draft in drafts]
    with access.writing(f"predict {model}") as writer:
        files = [Pin("source", store_source(writer, file, {"as": "case"})[0]) for file in case.files]
        return [_report(*store(writer, draft, files)) for draft in drafts]


def store(writer: Writer, draft: Draft, files: Sequence[Pin] = ()) -> tuple[int, Draft, int]:
    """Store a draft, unless the same prediction is already there, and whichever of its comparisons are new."""
    calibration_id, pins = calibrations.store(writer, draft.chosen), sorted({*draft.resolved.pins, *files})
    values = {**draft.columns(), "calibration_id": calibration_id, "run_id": draft.run and draft.run["record_id"]}
    fingerprint = canonical.digest([values, pins])
    known = records.one_of(
        writer.connection, records.rows("prediction").where(TABLES["prediction"].c.fingerprint == fingerprint)
    )
    prediction_id = known["id"] if known else writer.add("prediction", **values, fingerprint=fingerprint)
    if not known:
        writer.add_evidence(Pin("prediction", prediction_id), "input", pins)
    store_comparisons(writer, prediction_id, draft.comparisons)
    return prediction_id, draft, calibration_id


def store_comparisons(writer: Writer, prediction_id: int, comparisons: Sequence[Json]) -> None:
    """A comparison that is already stored keeps the kind that it was given then."""
    c = TABLES["comparison"].c
    query = select(c.lifetime_id, c.measurement_id, c.kind).where(c.prediction_id == prediction_id)
    stored = {
        (lifetime_id, measurement_id): kind for lifetime_id, measurement_id, kind in writer.connection.execute(query)
    }
    new = []
    for each in comparisons:
        if kind := stored.get((each["lifetime_id"], each["measurement_id"])):
            each["kind"] = kind
        else:
            new.append(each)
    writer.add_many(
        "comparison",
        {name: [each[name] for each in new] for name in (new[0] if new else ())},
        prediction_id=prediction_id,
    )


def _report(prediction_id: int | None, draft: Draft, calibration_id: int | None) -> Prediction:
    return {
        "id": optional_id("prediction", prediction_id),
        "run": draft.run["name"] if draft.run else None,
        "calibration": optional_id("calibration", calibration_id),
        "calibration_origin": draft.chosen.origin,
        **draft.columns(),
        "no_interval": None if draft.intervals else _why_no_interval(draft),
        "comparisons": [readable(each) for each in draft.comparisons],
    }


def _why_no_interval(draft: Draft) -> str:
    predictor, is_unfitted = registry.get(draft.model), draft.chosen.calibration.scatter is None
    if draft.chosen.origin == "manual" or (is_unfitted and (predictor.pools_lives or predictor.strengths)):
        return "There is no interval: these parameters were not fitted here, and nothing tells how uncertain they are."
    return "There is no interval: it rests on typed lives or parameters, and nothing tells how uncertain those are."
