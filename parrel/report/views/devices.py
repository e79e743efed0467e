"""The result of `devices`."""

from collections.abc import Sequence
from dataclasses import astuple, fields
from typing import Any

from parrel.backend.devices import DeviceStatus
from parrel.backend.memory import format_size
from parrel.report.description import Fact, Summary, Table


def summary(result: Sequence[DeviceStatus]) -> Summary:
    return Summary("Devices", [Fact(status.device, _sentence(status)) for status in result])


def document(result: Sequence[DeviceStatus]) -> dict[str, Any]:
    return {"devices": records(result).objects()}


def records(result: Sequence[DeviceStatus]) -> Table:
    return Table([field.name for field in fields(DeviceStatus)], map(astuple, result))


def _sentence(status: DeviceStatus) -> str:
    free = None if status.memory is None else f"{format_size(status.memory)} free"
    details = ", ".join(filter(None, (status.name, status.detail, free)))
    return f"{'available' if status.available else 'not available'}: {details}"
