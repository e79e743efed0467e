"""A file per question, each written once over what either engine supplies."""
