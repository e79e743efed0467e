"""Kernels: arrays in, arrays out. Private to parrel, and independent of it."""
