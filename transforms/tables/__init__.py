"""The tables that ship with the package."""


def read_text(name: str) -> str:
    # importlib.resources is slow to import, and the quick commands read no table.
    from importlib.resources import files

    return (files(__name__) / name).read_text("utf-8")


def read_rows(name: str) -> list[list[str]]:
    lines = read_text(name).split("\n")
    return [line.split("\t") for line in lines if line and not line.startswith("#")]
