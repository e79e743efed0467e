"""The truth-vector engine: one bit per state."""
