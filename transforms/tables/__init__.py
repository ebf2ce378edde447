"""The tables that ship with the package."""

from importlib.resources import files


def read_text(name: str) -> str:
    return (files(__name__) / name).read_text("utf-8")


def read_rows(name: str) -> list[list[str]]:
    return [line.split("\t") for line in read_text(name).split("\n") if line and line[0] != "#"]
