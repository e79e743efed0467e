"""Results as terminal text, JSON, CSV, plots and HTML."""
