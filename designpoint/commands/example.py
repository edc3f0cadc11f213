import shutil
from pathlib import Path
from typing import Annotated

import typer

from designpoint.errors import InputError, suggestion
from designpoint.resources import shipped


def command(
    name: Annotated[
        str | None, typer.Argument(help="The example to write. Leave it out to list the examples.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder to write to.", metavar="DIR")] = Path(),
) -> None:
    """Write out an example study, with the files that it needs."""
    import tomllib

    from designpoint.files import prepare_folder

    root = shipped("examples")
    studies = {path.stem: path for path in sorted([*root.glob("*.toml"), *root.glob("*/*.toml")])}
    studies["column_schedule"] = root / "column_schedule.csv"
    if name is None:
        for stem, path in sorted(studies.items()):
            text = path.read_text(encoding="utf-8")
            title = tomllib.loads(text).get("title", "") if path.suffix == ".toml" else text.splitlines()[0]
            print(f"{stem:24}{title}")
        return
    study = studies.get(name.removesuffix(".toml").removesuffix(".csv").replace("-", "_"))
    if study is None:
        raise InputError(f"unknown example '{name}'; {suggestion(name, studies)}")
    sources = [study] if study.parent == root else [path for path in study.parent.iterdir() if path.is_file()]
    copies = {source: out / source.relative_to(root) for source in sources}
    for source, copy in copies.items():
        if copy.exists() and (copy.is_dir() or copy.read_bytes() != source.read_bytes()):
            raise InputError(f"{copy} exists and differs from the example; choose another --out")
    for source, copy in copies.items():
        prepare_folder(copy.parent)
        if not copy.exists():
            shutil.copyfile(source, copy)
    print(f"Wrote {copies[study]}")
