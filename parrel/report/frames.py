"""A table as a pandas DataFrame."""

from typing import Any

from parrel.backend.extras import import_extra
from parrel.report.description import Columns, Table


def data_frame(table: Table) -> Any:
    """The table's key columns become the index."""
    pandas = import_extra("pandas", "tables", "to_pandas")
    if isinstance(table.rows, Columns):
        frame = pandas.DataFrame(dict(enumerate(table.rows.arrays)))
        frame.columns = list(table.headings)
    else:
        frame = pandas.DataFrame(list(table.rows), columns=list(table.headings))
    try:
        frame = frame.infer_objects()
    except OverflowError:
        # A count past the range of a double stays a Python integer.
        frame = frame.copy()
    return frame.set_index(list(table.headings[: table.keys])) if table.keys else frame
