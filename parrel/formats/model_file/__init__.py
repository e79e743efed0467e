"""The TOML model file. docs/model-file.md describes its keys."""
