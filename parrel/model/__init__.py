"""Plain data: structures, components and their failure laws."""
