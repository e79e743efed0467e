"""The diagram engine: equal sub-vectors stored once."""
