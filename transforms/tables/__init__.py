"""The tables that ship with the package."""

from pathlib import Path


def read_text(name: str) -> str:
    return (Path(__file__).parent / name).read_text("utf-8")


def read_rows(name: str) -> list[list[str]]:
    lines = read_text(name).split("\n")
    return [line.split("\t") for line in lines if line and not line.startswith("#")]
