"""The table in a Parquet file, with every cell as text."""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from stca_lwr.counts import table
from stca_lwr.counts.table import Table, check_size, check_unpacked
from stca_lwr.errors import InputError
from stca_lwr.notes import refused
from stca_lwr.units.times import format_offset

_NOT_READ = ("binary", "extension", "list", "struct", "map")


def parquet_table(data: bytes) -> Table:
    """Rows are numbered from 1. A column that holds neither text, numbers nor times only says so."""
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        check_size(rows := file.metadata.num_rows, rows * (width := file.metadata.num_columns), width)
        chunks = [file.metadata.row_group(i).column(j) for i in range(file.num_row_groups) for j in range(width)]
        check_unpacked(sum(chunk.total_uncompressed_size for chunk in chunks))
        names, columns, size = [], [], 0
        for index in (file.schema_arrow.pandas_metadata or {}).get("index_columns", []):
            # pandas stores an index of evenly spaced whole numbers, such as hours, only as a description.
            own = range(index["start"], index["stop"], index["step"]) if isinstance(index, dict) else range(0)
            if len(own) == rows > 0 and index["name"]:
                names, columns = [str(index["name"])], [pa.array(own).cast(pa.string())]
        for field in file.schema_arrow:
            frequency, is_index = _frequency(field), field.name.startswith("__index_level_")
            if is_index and pa.types.is_integer(field.type) and not frequency:
                continue
            is_read, texts = rows and (frequency or not any(kind in str(field.type) for kind in _NOT_READ)), []
            for cells in _batches(data, field.name, chunks) if is_read else []:
                check_unpacked(size := size + _text_bytes(cells))
                texts.append(pc.utf8_trim_whitespace(_texts(cells, frequency)).fill_null(""))
            names.append(("index" if is_index else " ".join(field.name.split())) + " (start)" * bool(frequency))
            columns.append(pa.concat_arrays(texts or [pa.repeat("(a type that is not read)", rows)]))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise refused("damaged_parquet") from None
    return Table(names, columns, np.arange(rows) + 1, (None, "point"))


def _frequency(field: pa.Field) -> str | None:
    """The length of a column's periods, if they are those of pandas. Arrow knows them only once pandas used them."""
    if (stored := field.metadata or {}).get(b"ARROW:extension:name") == b"pandas.period":
        return json.loads(stored[b"ARROW:extension:metadata"])["freq"]
    return getattr(field.type, "freq", None)


def _batches(data: bytes, name: str, chunks: list[pq.ColumnChunkMetaData]) -> Iterator[pa.Array]:
    """A column in pieces that fit into memory, however often its rows repeat a long text.

    As a dictionary, such a text takes its room once. Deltas cannot be read so, but no text is longer than its chunk.
    """
    deltas = [own for own in chunks if own.path_in_schema == name and any("DELTA" in each for each in own.encodings)]
    longest = max([1, *(own.total_uncompressed_size for own in deltas if "DELTA_BYTE_ARRAY" in own.encodings)])
    file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=[name] * (not deltas))
    rows = min(5 * table.MAX_UNPACKED_BYTES // longest, table.MAX_ROWS)
    return (batch.column(0) for batch in file.iter_batches(rows, columns=[name], use_threads=False))


def _text_bytes(cells: pa.Array) -> int:
    if "string" in str(cells.type) and pa.types.is_dictionary(cells.type):
        return pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0
    return cells.nbytes * ("string" in str(cells.type))


def _texts(cells: pa.Array, frequency: str | None) -> pa.Array:
    cells = cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else getattr(cells, "storage", cells)
    if frequency:
        cells = pa.array(pd.PeriodIndex.from_ordinals(cells.fill_null(pd.NaT.value), freq=frequency).start_time)
    if pa.types.is_duration(cells.type):
        return pa.array(cells.to_pandas().dt.total_seconds().map("{:.6f} s".format, "ignore"), pa.string())
    if pa.types.is_timestamp(cells.type) and cells.type.tz:
        # pandas brings its own time zones, which Arrow would need the system to have.
        clocks = (times := cells.to_pandas()).dt.tz_localize(None)
        codes, offsets = (clocks - times.dt.tz_convert(None)).dt.total_seconds().fillna(0).factorize()
        suffixes = pa.array([format_offset(int(each)) for each in offsets]).take(codes)
        return pc.binary_join_element_wise(pa.array(clocks).cast(pa.string()), suffixes, "")
    return cells.cast(pa.string())
