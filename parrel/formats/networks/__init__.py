"""Graphs from any file or library, and the network models that they make."""
