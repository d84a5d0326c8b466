"""The quick way through delimited text, for the lines that need no judgement. Most files hold nothing else."""

import re

import numpy as np

from clearing.rules.coded import Coded

SIMPLY_QUOTED = re.compile(r'"[^"]*"')


def even_columns(text: str, delimiter: str, width: int) -> list[Coded[str]] | None:
    """None unless each line is one row of that width, and a quote only ever wraps a whole cell."""
    import pyarrow as pa
    from pyarrow import csv

    if not text or not delimiter.isascii() or text.startswith("\ufeff"):  # Arrow would drop the mark
        return None
    pa.enable_signal_handlers(False)  # a server's or worker's own must stay in place
    # Arrow's own memory: its threads may let go of it while Python is shutting down.
    data = pa.BufferOutputStream()
    data.write(text.encode())
    names = [str(place) for place in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(data.getvalue()),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=4 * len(text) + 1),
            csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string()))),
        )
    except pa.ArrowInvalid:
        return None
    chunks = [column.combine_chunks() for column in table.columns]
    columns = [Coded[str](chunk.dictionary.to_pylist(), np.array(chunk.indices.to_numpy())) for chunk in chunks]
    if '"' not in text:
        return columns
    if all(SIMPLY_QUOTED.fullmatch(cell) for column in columns for cell in column.values if '"' in cell):
        return [column.map(lambda cell: cell.strip('"')) for column in columns]
    return None
