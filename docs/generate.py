"""Writes docs/reference/ and the README's plot. A test fails when those pages are out of date."""

import inspect
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import click
import sqlalchemy as sa

import solderlife
from solderlife.cli import cli
from solderlife.models import TABLES, Base
from solderlife.predictors import registry
from solderlife.reports import text
from solderlife.reports.plots import figures, parity
from solderlife.services.demo import run_demo
from solderlife.services.prediction import declarations
from solderlife.workstation import access_to

FOLDER = Path(__file__).parent / "reference"
_NOTICE = "Generated from the code by `make docs`."
_BOOKKEEPING = ("id", "entry_id", "hash", "record_id", "revision", "retracted")
_INTERNAL_FIELDS = ("fitter", "review", "configure", "intervals", "calibrated_by", "damage_at")
_INTERNAL_FIELDS += ("plots", "strengths", "usages", "as_tested", "pools_lives", "failure_mode", "unphysical")


def commands(command: click.Command = cli, parent: click.Context | None = None) -> Iterator[click.Context]:
    context = click.Context(
        command,
        parent,
        info_name=command.name if parent else "solderlife",
        terminal_width=100,
        max_content_width=100,
        **command.context_settings,
    )
    yield context
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from commands(command.get_command(context, name), context)


def _table(headers: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [[text.cell(each, 7).replace("|", "\\|") for each in row] for row in rows]
    kept = [index for index in range(len(headers)) if any(row[index] for row in cells)]
    lines = [headers, ["---"] * len(headers), *([f"`{row[0]}`", *row[1:]] for row in cells)]
    return "\n".join(f"| {' | '.join(line[index] for index in kept)} |" for line in lines)


def _commands() -> Iterator[str]:
    yield from ("# Commands", f"{_NOTICE} The [exit codes](../shared-archive.md#exit-codes) are the same for all.")
    for context in commands():
        yield f"## {context.command_path}\n\n```text\n{context.get_help()}\n```"


def _models() -> Iterator[str]:
    yield from ("# Models", f"{_NOTICE} An input may be given in any like unit, by changing its suffix.")
    for model in map(declarations.one_model, sorted(registry.built_in())):
        yield f"## {model['name']}"
        yield " ".join(
            filter(
                None, [f"{model['summary']}.", model["reference"] and f"Source: {model['reference']}.", model["limits"]]
            )
        )
        yield from (_table(*each) for each in text.declaration_tables(model))


def _schema() -> Iterator[str]:
    yield from ("# Schema", f"{_NOTICE} [The archive](../archive.md) explains revisions and hashes.")
    yield (
        "The diagram leaves out the references that nearly every table has, to `ledger` and `source`, and those of\n"
        "`evidence`, which joins each calibration, prediction and qualification to the rows that it used."
    )
    links = {
        f'    {key.column.table.name} ||--o{{ {name} : ""'
        for name, table in TABLES.items()
        for key in table.foreign_keys
        if name != "evidence" and key.column.table.name not in ("ledger", "source", name)
    }
    yield "\n".join(["```mermaid", "erDiagram", *sorted(links), "```"])
    yield (
        "Every table has `id` and `hash`, and all but the ledger `entry_id`.\n"
        "One with revisions also has `record_id`, `revision` and `retracted`."
    )
    for mapper in sorted(Base.registry.mappers, key=lambda each: each.local_table.name):
        table = mapper.local_table
        yield f"## {table.name}" + " (with revisions)" * ("revision" in table.c)
        yield from filter(None, [inspect.cleandoc(mapper.class_.__doc__ or "")])
        rows = [
            [
                c.name,
                _type(c) + ", may be null" * c.nullable,
                ", ".join(key.column.table.name for key in c.foreign_keys),
            ]
            for c in table.c
            if c.name not in _BOOKKEEPING
        ]
        yield _table(["column", "type", "refers to"], rows)


def _type(column: sa.Column) -> str:
    name = type(column.type).__name__
    return {"CanonicalJson": "JSON text", "UtcDateTime": "time, UTC", "LargeBinary": "bytes", "String": "text"}.get(
        name, name.lower()
    )


def _signature(function: object) -> str:
    signature = inspect.signature(function)
    parameters = [
        each.replace(annotation=each.empty)
        for name, each in signature.parameters.items()
        if name != "self" and name not in _INTERNAL_FIELDS
    ]
    shown = str(signature.replace(parameters=parameters, return_annotation=signature.empty))
    return re.sub(r"Range\(low=-inf, high=inf[^)]*\)", "Range()", shown)


def _python() -> Iterator[str]:
    yield from ("# Python signatures", f"{_NOTICE} Only the arguments shown here are public.")
    for name in solderlife.__all__:
        item = getattr(solderlife, name)
        if not issubclass(item, Exception):
            public = inspect.getdoc(item).split("\n\n")[:2]
            yield from (f"## {name}", f"`{name}{_signature(item)}`", *public)
    for name, method in inspect.getmembers(solderlife.Archive):
        if not name.startswith("_"):
            summary, _, arguments = inspect.getdoc(method).partition("\n\n")
            yield from (f"### Archive.{name}", f"`{name}{_signature(method)}`", summary)
            yield from filter(None, [re.sub(r"(?m)^(\w+): ", r"- `\1`: ", arguments)])


def pages() -> dict[Path, str]:
    writers = {"commands": _commands, "models": _models, "schema": _schema, "python": _python}
    return {FOLDER / f"{name}.md": "\n\n".join(write()) + "\n" for name, write in writers.items()}


def readme_plot() -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        comparisons = run_demo(access_to(Path(folder) / "demo.db"))["comparisons"]
    lives = [each for each in comparisons if each["quantity"] == "life" and each["model"] != "phi-lcm"]
    return figures.encoded(parity.parity_plot(lives), "png")


if __name__ == "__main__":
    (FOLDER.parent / "parity.png").write_bytes(readme_plot())
    FOLDER.mkdir(exist_ok=True)
    for path, content in pages().items():
        path.write_text(content, encoding="utf-8")
