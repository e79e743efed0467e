"""Sequential graph algorithms over flat arrays, which run on the CPU whatever the device."""
