"""A first archive: the demo, an empty one, and files to fill in."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from solderlife.commands.app import App
from solderlife.commands.options import (
    FILE,
    reporting,
)
from solderlife.reports.views import records as views

if TYPE_CHECKING:
    from solderlife.reports.views.page import Page

_IN_FULL = ("chen", "phi-lbga")
_IN_BRIEF = ("miner", "area-array", "norris-landzberg-dwell", "braz", "steinberg", "interface-mts")
_NEXT = (
    "validate chen",
    "trace qual:2",
    "verify --replay",
)


@click.command("demo")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="demo",
    show_default=True,
    help="The folder for the archive and the report.",
)
@reporting
def demo(app: App, out: Path) -> None:
    """Run the whole loop on published tests, and write a report.

    Example: solderlife demo --out demo
    """
    from solderlife import workstation
    from solderlife.services.demo import run_demo

    out.mkdir(parents=True, exist_ok=True)
    access = workstation.access_to(out / "solderlife.db", app.progress)
    done = run_demo(access)
    reports = {
        "report": (out / "report.html", None),
        "qualification_report": (out / "qualification.html", done["qualification"]["id"]),
        "qualification_by_test_report": (out / "qualification_by_test.html", done["qualification_by_test"]["id"]),
    }
    for path, record in reports.values():
        workstation.write_report(access, path, app.terminal.voice, record, None, include_synthetic=True)
    app.show({**done, **{key: str(path) for key, (path, _) in reports.items()}}, _demo_view)


def _demo_view(page: Page, done: dict[str, Any]) -> None:
    from solderlife.reports import text, verdicts
    from solderlife.reports.views import prediction, qualification

    sections = {summary["model"]: (summary, rows) for summary, rows in reversed(list(text.sections(done)))}
    for summary, comparisons in (sections[model] for model in _IN_FULL):
        page.line(text.section_title(summary))
        prediction.comparisons(page, comparisons, most=9)
        page.line(f"{text.summary_sentence(summary)}\n")
    for summary, _ in (sections[model] for model in _IN_BRIEF):
        page.paragraph(f"{text.section_title(summary)}: {text.summary_sentence(summary)}")
    decided = "; ".join(f"{each['model']} {each['decision']}" for each in done["recalibration"])
    page.line(f"\nRecalibration from the archive: {decided}.\n")
    by_analysis = done["qualification"]
    page.paragraph(qualification.headline(by_analysis))
    page.paragraph(f"By analysis. {verdicts.finding(by_analysis)}", "  ")
    qualification.qualified(page, done["qualification_by_test"])
    page.line(f"\nThe detail is in {done['report']}, with each record's page beside it.\nIn that folder, try:")
    page.line("\n".join(f"  solderlife {each}" for each in _NEXT))
    page.line("Or look through it all in a browser, and drop your own sheet there:\n  solderlife serve")


@click.command("init")
@reporting
def init(app: App) -> None:
    """Create an empty archive.

    Example: solderlife --db lab.db init
    """
    from solderlife.services.store import setup

    app.show(setup.init(app.access), views.created)


@click.command("template")
@click.argument("kind", type=click.Choice(["campaign", "field", "lifetimes", "measurements", "requirement"]))
@click.option(
    "--out",
    type=FILE,
    default="-",
    help="A new .toml file for a campaign or requirement; .csv or .xlsx for a table. By default standard output.",
)
@reporting
def template(app: App, kind: str, out: Path) -> None:
    """Write a campaign, a sheet or a requirement to fill in.

    A campaign's file comes with an empty lifetimes.csv beside it.

    Example: solderlife template lifetimes --out lives.xlsx
    """
    from solderlife import workstation
    from solderlife.services.exporting import templates

    made = templates.template(kind, workstation.form_of(out, templates.forms(kind)))
    if out == workstation.STANDARD_STREAM:
        app.write(out, made.content(app.terminal.voice))
        return

    def view(page: Page, done: dict[str, list[str]]) -> None:
        views.written(page, done)
        page.line(f"When filled in: solderlife {'qualify' if kind == 'requirement' else f'import {kind}'} {out}")
        if made.notes:
            page.table(["column", "holds"], made.notes)

    app.show({"files": workstation.write_template(app.access, made, out, app.terminal.voice)}, view)


@click.command("serve")
@click.option(
    "--port", type=click.IntRange(0, 65535), metavar="N", help="0 takes a free one. By default 8765, if free."
)
@click.option("--read-only", is_flag=True, help="Let nothing be changed.")
@click.option(
    "--host",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="Another address of this computer, or 0.0.0.0 for all, for colleagues. It needs --read-only.",
)
@reporting
def serve(app: App, port: int | None, read_only: bool, host: str) -> None:
    """Open the archive to a browser, until Ctrl-C.

    Whoever has the address that it prints can read the archive, since the address holds a random token. Set
    SOLDERLIFE_TOKEN to keep one address from day to day.

    Example: solderlife serve
    """
    from solderlife.web import server

    with server.listening(app.access, host, port, read_only=read_only, token=os.environ.get("SOLDERLIFE_TOKEN")) as own:
        if app.as_json:
            click.echo(json.dumps({"url": own.url, "read_only": read_only}))
        else:
            app.terminal.line(f"Open {own.url}\nCtrl-C stops the server.{' It is read-only.' * read_only}")
        own.run()
