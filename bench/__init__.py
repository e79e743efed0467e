"""The benchmark suite. `python -m bench` runs it and writes the performance page."""
