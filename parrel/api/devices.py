"""`parrel.devices`."""

from parrel.backend.devices import DeviceStatus, describe_devices


def devices() -> tuple[DeviceStatus, ...]:
    """The CPU and each GPU: whether it can run here, and if not, why not."""
    return describe_devices()
