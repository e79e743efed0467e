"""Writing a model as TOML or as Open-PSA XML, as the file's suffix says."""

from __future__ import annotations

import os

from parrel.errors import InputError
from parrel.formats.atomic import atomic_path
from parrel.model.model import Model
from parrel.model.structure import Circuit, Network, Table

# The bits of a larger table are too long for a line of text.
MAX_WRITTEN_TABLE = 20

_TOML, _OPEN_PSA = ".toml", ".xml"


def can_write(model: Model, path: str | os.PathLike[str]) -> bool:
    """Whether the file's format holds this structure as it is; any format holds plain gates."""
    structure = model.structure
    if _suffix(path) == _OPEN_PSA:
        return isinstance(structure, Circuit) and not any(gate.weights for gate in structure.gates)
    small_table = isinstance(structure, Table) and structure.n <= MAX_WRITTEN_TABLE
    return small_table or isinstance(structure, Circuit | Network)


def write_model(model: Model, path: str | os.PathLike[str]) -> list[str]:
    """Write a model that `can_write` accepts. Returns notes on what the format cannot say."""
    if _suffix(path) == _TOML:
        from parrel.formats.toml_writer import toml_text

        text, notes = toml_text(model), list[str]()
    else:
        from parrel.formats.open_psa.writer import open_psa_text

        text, notes = open_psa_text(model)
    with atomic_path(path) as temporary:
        temporary.write_bytes(text.encode(errors="replace"))
    return notes


def _suffix(path: str | os.PathLike[str]) -> str:
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (_TOML, _OPEN_PSA):
        raise InputError("end the name in .toml for TOML, or in .xml for Open-PSA", path=path)
    return suffix
