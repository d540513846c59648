"""Test plans, verdicts, signatures and verification."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from solderlife.reports import verdicts
from solderlife.reports.text import Shown, cell
from solderlife.reports.views.page import Page

if TYPE_CHECKING:
    from solderlife.services.qualification.results import Qualification, Signed, Verification
    from solderlife.services.qualification.test_plans import TestPlans

_MOST_SHOWN = 50


def planned(page: Page, found: TestPlans) -> None:
    def row(plan: Shown) -> list[object]:
        digits = max(5, 2 - math.floor(math.log10(max(1 - plan["reliability"], 1e-10))))
        shown = f"{math.floor(plan['reliability'] * 10**digits + 1e-6) / 10**digits:.{digits}f}"
        sizes = [plan[key] for key in ("failures", "specimens", "test_length", "length_ratio")]
        return [*sizes, shown, f"{plan['pass_chance']:.0%}"]

    at = f" at {cell(found['life'])}" if found["life"] else ""
    page.line(f"Reliability{at} with {100 * found['confidence']:g}% confidence, by {found['method']}")
    headers = ["failures allowed", "specimens", "test length", "× life", "shows", "pass chance"]
    page.table(headers, map(row, found["plans"]))
    page.line("The pass chance is for a design twice as good: half the unreliability.")


def headline(record: Qualification) -> str:
    return f"{record['id']}, {record['name']}: {record['verdict'].upper()} ({record['state']})"


def qualified(page: Page, record: Qualification) -> None:
    page.paragraph(headline(record))
    for line in (
        f"Required: {verdicts.requirement(record)}",
        f"Evidence: {verdicts.evidence(record)}",
        f"{verdicts.finding(record)} {verdicts.beside(record)}".strip(),
        f"Method: {record['result']['method']}.",
    ):
        page.paragraph(line, "  ")
    for step in record["result"]["next_steps"]:
        page.paragraph(f"To settle it: {step}", "  ")


def signed(page: Page, done: Signed) -> None:
    record, verb = f"{done['qualification']} ({done['verdict']})", "is now" if done["changed"] else "was already"
    page.paragraph(f"{record} {verb} signed by {done['signer']}, with key {done['fingerprint']}.")


def verified(page: Page, done: Verification) -> None:
    for problem in done["problems"][:_MOST_SHOWN]:
        page.paragraph(problem["message"])
    if record := done.get("qualification"):
        state = record["state"] if record["state"] in ("signed", "draft") else f"but {record['state'].upper()}"
        if record["id"] in done["outdated"] and record["state"] != "outdated":  # It became so after it was exported.
            state += ", and now OUTDATED"
        page.paragraph(f"{record['id']}, {record['name']}: {record['verdict'].upper()}, {state} ({record['uid']})")
    for each in done["signatures"]:
        trust = {True: ", the key that you gave", False: ", NOT the key that you gave", None: ""}[each["trusted"]]
        verb = "Signed" if each["valid"] else "NOT validly signed"
        page.paragraph(f"{verb}: {each['qualification']} by {each['signer']}, with {each['fingerprint']}{trust}.")
    if done["stale"]:
        shown = ", ".join(done["stale"][:_MOST_SHOWN]) + (", ..." if len(done["stale"]) > _MOST_SHOWN else "")
        page.paragraph(page.voice.word(f"Stale, because their evidence has changed (<<show(ID)>> says how): {shown}"))
    for key, causes in list(done["outdated_causes"].items())[:_MOST_SHOWN]:
        page.paragraph(f"{key} is outdated. {page.voice.word(causes[0])}")
    if (others := len(done["outdated"]) - _MOST_SHOWN) > 0:
        page.line(f"... and {others} more are outdated; {page.whole}.")
    counted = f" {done['rows']} rows under {done['entries']} ledger entries." if "rows" in done else ""
    replayed = f" {done['replayed']} result(s) computed again." if done["replayed"] is not None else ""
    if "files_read" in done:
        replayed += f" {done['files_read']} file(s) read again, {done['lives_derived']} lifetime(s) derived again."
    page.line(("Verified." if done["ok"] else f"FAILED: {len(done['problems'])} problem(s).") + counted + replayed)
    if "head" in done:
        page.line(f"Head hash: {done['head']}")
    if done.get("kept_head_entry") is not None:
        page.line(f"The kept hash is that of entry {done['kept_head_entry']}; it vouches for nothing after it.")
