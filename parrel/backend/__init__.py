"""The one dispatch layer: devices, memory budget, threads and progress."""
