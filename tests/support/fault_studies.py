"""Concurrent writers, kills and failing surroundings, on both databases. The tests run these small."""

import itertools
import multiprocessing
import os
import random
import resource
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

from click.testing import CliRunner
from sqlalchemy import Engine, event

from solderlife import Archive
from solderlife.cli import cli
from solderlife.models.database import Database

ROWS = 40
PROCESSES = multiprocessing.get_context("forkserver")
# Loaded once and forked, so that a kill lands in the command's own work rather than in Python's start-up.
PROCESSES.set_forkserver_preload(["tests.support.warm"])


def run(location: str, *args: object) -> tuple[int, str]:
    result = CliRunner().invoke(cli, ["--db", location, *map(str, args)], catch_exceptions=False)
    return result.exit_code, result.stdout if result.exit_code == 0 else result.output


def synthetic_lives(folder: Path, name: str, rows: int = ROWS) -> Path:
    generator, path = random.Random(name), folder / f"{name}.csv"
    lines = (f"{generator.lognormvariate(5, 0.2):.3f},cycles,200,200\n" for _ in range(rows))
    path.write_text("life,unit,life_1_cycles,life_2_cycles\n" + "".join(lines))
    return path


def scalar(location: str, query: str) -> int:
    with Database(location).reading() as connection:
        return connection.exec_driver_sql(query).scalar()


def state(location: str) -> tuple[int, int, int]:
    """Ledger entries, rows and current lifetimes, of an archive that must verify."""
    report = Archive(location).verify()
    assert report["ok"], report["problems"]
    return report["entries"], report["rows"], scalar(location, "SELECT count(*) FROM current_lifetimes")


def _work(location: str, folder: Path, worker: int, rounds: int) -> list[str]:
    failures = []
    for number in range(rounds):
        name = f"w{worker}-{number}"
        for command in (
            ("import", "lifetimes", folder / f"shared-{number}.csv"),  # Every worker imports this same file.
            ("import", "lifetimes", synthetic_lives(folder, name)),
            ("fit", "weibull", "--run", name),
            ("recalibrate", "--model", "miner"),
            ("backup", folder / f"{name}.db"),
        ):
            code, output = run(location, *command)
            failures += [f"{command}: {output}"] * (code != 0)
        state(str(folder / f"{name}.db"))
    return failures


def crowd(location: str, folder: Path, processes: int, rounds: int) -> str:
    for number in range(rounds):
        synthetic_lives(folder, f"shared-{number}")
    with PROCESSES.Pool(processes) as pool:
        failures = pool.starmap(_work, [(location, folder, worker, rounds) for worker in range(processes)])
    assert not any(failures), failures
    entries, _, lifetimes = state(location)
    assert lifetimes == (processes + 1) * rounds * ROWS
    assert scalar(location, "SELECT count(*) FROM calibration WHERE model = 'weibull'") == processes * rounds
    assert scalar(location, "SELECT count(fingerprint) - count(DISTINCT fingerprint) FROM decision") == 0
    return (
        f"{processes} processes, {5 * processes * rounds} commands, {entries} ledger entries: nothing lost or doubled"
    )


def _announced(ready, location: str, *args: object) -> None:
    ready.set()
    sys.exit(run(location, *args)[0])


def _start(location: str, *args: object):
    ready = PROCESSES.Event()
    process = PROCESSES.Process(target=_announced, args=(ready, location, *args))
    process.start()
    ready.wait()
    return process


def kills(location: str, folder: Path, count: int) -> str:
    """Each kind of command first runs undisturbed, to time it. Only a process that was still running counts."""
    generator, seconds, outcomes, number = random.Random(0), {}, Counter(), 0
    for name in ("a", "b"):
        run(location, "import", "lifetimes", synthetic_lives(folder, name))
    before = state(location)
    while outcomes["absent"] + outcomes["whole"] < count:
        number += 1
        kind = ("import", "amend", "fit", "recalibrate")[number % 4]
        command = {
            "import": ("import", "lifetimes", synthetic_lives(folder, f"k{number}"), "--campaign", "a"),
            "amend": ("amend", "life:1", "--set", f"life={140 + number / 100}", "--reason", "fault test"),
            "fit": ("fit", "miner", "--run", "a", "--fix", f"scatter={0.2 + number / 1e4}"),
            "recalibrate": ("recalibrate", "--model", "miner", "--hold-factor", 3 + number),
        }[kind]
        process, started = _start(location, *command), time.perf_counter()
        process.join(generator.uniform(0, 1.1 * seconds[kind]) if kind in seconds else None)
        if process.is_alive():
            process.kill()
        else:
            seconds[kind] = time.perf_counter() - started
        process.join()
        with Database(location).transaction(write=True):  # Wait until a server has finished with the dead client.
            pass
        after = state(location)
        whole = after[0] == before[0] + 1 and after[2] == before[2] + ROWS * (kind == "import")
        assert process.exitcode in (0, -signal.SIGKILL), (command, process.exitcode)
        assert whole or (after == before and process.exitcode != 0), (command, before, after)
        outcomes["finished" if process.exitcode == 0 else "whole" if whole else "absent"] += 1
        before = after
    return f"{count} kills: {outcomes['absent']} wholly absent, {outcomes['whole']} wholly there, verified each time"


def _upgrade_until(location: str, statements: int) -> None:
    changes = itertools.count(1)

    @event.listens_for(Engine, "after_cursor_execute")
    def die(_connection, _cursor, statement, *_) -> None:
        if statement.lstrip().startswith(("ALTER", "CREATE", "DROP", "UPDATE")) and next(changes) == statements:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.exit(run(location, "upgrade")[0])


def upgrade_killed_at(location: str, statements: int) -> int:
    """The exit code of an upgrade that is killed once it has made this many changes, if it makes so many."""
    (process := PROCESSES.Process(target=_upgrade_until, args=(location, statements))).start()
    process.join()
    return process.exitcode


def _command(location: str, *args: object, **options: object) -> subprocess.Popen:
    line = [sys.executable, "-m", "solderlife", "--db", location, *map(str, args)]
    # A shell's background job ignores Ctrl-C, and so would a command that it starts.
    usual = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "preexec_fn": _heed_interrupts}
    return subprocess.Popen(line, text=True, **usual | options)


def _heed_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _ends(process: subprocess.Popen, code: int, words: str) -> None:
    lines = [line for line in process.communicate()[1].splitlines() if not line.startswith(("Import", "Stor", "Read"))]
    assert (process.returncode, len(lines)) == (code, 1 if words else 0) and words in "".join(lines), (
        process.returncode,
        lines,
    )


def _blocked_import(location: str, folder: Path, interfere) -> subprocess.Popen:
    """An import that has read its file, and is at most waiting for the write lock, when `interfere` acts on it."""
    lives = synthetic_lives(folder, "blocked", 20_000).read_text()
    with Database(location).transaction(write=True) as connection:
        process = _command(location, "import", "lifetimes", "-", "--run", "blocked", stdin=subprocess.PIPE)
        process.stdin.write(lives)  # More than a pipe holds, so this returns only once the command is reading.
        process.stdin.close()
        process.stdin = None
        interfere(process, connection)
    return process


def surroundings(location: str, folder: Path) -> str:
    assert run(location, "import", "lifetimes", synthetic_lives(folder, "many", 1500))[0] == 0
    before, path, lives = state(location), Database(location).path, synthetic_lives(folder, "more", 3000)

    listing = _command(location, "list", "lifetimes", "--json")
    listing.stdout.close()
    _ends(listing, 141, "")
    _ends(_blocked_import(location, folder, lambda process, _: process.send_signal(signal.SIGINT)), 130, "Interrupted")
    (_file_faults if path else _server_faults)(location, folder, lives)
    assert state(location) == before
    return "full disk, read-only, truncated file or lost connection, Ctrl-C, closed pipe: one line each, nothing stored"


def _file_faults(location: str, folder: Path, lives: Path) -> None:
    def limit_file_size() -> None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    _ends(_command(location, "import", "lifetimes", lives, preexec_fn=limit_file_size), 3, "disk space")
    content = Path(location).read_bytes()
    # File permissions do not bind root, but SQLite also reads a file as read-only when its header's write version is 3.
    (folder / "read-only.db").write_bytes(content[:18] + b"\3" + content[19:])
    _ends(_command(str(folder / "read-only.db"), "import", "lifetimes", lives), 3, "read-only")
    (folder / "cut.db").write_bytes(content[: len(content) // 2])
    _ends(_command(str(folder / "cut.db"), "list", "lifetimes"), 3, "damaged")


def _server_faults(location: str, folder: Path, lives: Path) -> None:
    def execute(*statements: str) -> None:
        with Database(location).transaction(write=True) as connection:
            for statement in statements:
                connection.exec_driver_sql(statement)

    def disconnect(_: subprocess.Popen, connection) -> None:
        here = "database = (SELECT oid FROM pg_database WHERE datname = current_database())"
        query = f"SELECT count(pg_terminate_backend(pid)) FROM pg_locks WHERE NOT granted AND {here}"
        for _attempt in range(1200):
            if connection.exec_driver_sql(query).scalar():
                return
            time.sleep(0.05)

    _ends(_blocked_import(location, folder, disconnect), 3, "cannot be reached")
    read_only = f"{location}{'&' if '?' in location else '?'}options=-cdefault_transaction_read_only%3Don"
    _ends(_command(read_only, "import", "lifetimes", lives), 3, "read-only")
    # The server's disk cannot be filled from here, so a trigger raises the error that a full one gives.
    fail = "RAISE disk_full USING MESSAGE = 'could not extend file: No space left on device'"
    execute(
        f"CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {fail}; END $$",
        "CREATE TRIGGER full_disk BEFORE INSERT ON lifetime FOR EACH STATEMENT EXECUTE FUNCTION full_disk()",
    )
    _ends(_command(location, "import", "lifetimes", lives), 3, "disk space")
    execute("DROP FUNCTION full_disk CASCADE")
