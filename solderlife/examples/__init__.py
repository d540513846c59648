"""Published data sets, as ordinary campaign files."""

from pathlib import Path

from solderlife.exceptions import InputError, suggestion

NAMES = ("chen2019", "braz2017", "lee-nsc", "khaji2024", "thermal-cycling")
BY_ANALYSIS = Path(__file__).parent / "requirement.toml"
BY_TEST = Path(__file__).parent / "requirement_by_test.toml"


def path(name: str) -> Path:
    if name not in NAMES:
        raise InputError(f"There is no example {name!r}.{suggestion(name, NAMES)} The examples: {', '.join(NAMES)}.")
    return Path(__file__).parent / name / f"{name}.toml"


def copy(name: str, folder: Path, *, dry_run: bool = False) -> list[str]:
    """Copy an example's files, to start a campaign from. No existing file is replaced."""
    if dry_run:
        raise InputError("<<copy_to>> imports nothing, so it takes no <<dry_run>>.")
    copies = {folder / each.name: each for each in sorted(path(name).parent.iterdir()) if each.is_file()}
    if taken := [str(each) for each in copies if each.exists()]:
        raise InputError(f"{', '.join(taken)} already exist(s). Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for target, original in copies.items():
        target.write_bytes(original.read_bytes())
    return [str(each) for each in copies]
