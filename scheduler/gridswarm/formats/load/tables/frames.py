"""Tables out of pandas objects, Parquet files and plain Python lists."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gridswarm.formats.load.files.sheets import number_text
from gridswarm.formats.load.limits import MAX_COLUMNS, MAX_ROWS, MAX_VALUES
from gridswarm.formats.load.tables.table import Table, pack
from gridswarm.model.errors import InputError


def parquet_table(data: bytes, source: str) -> Table:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise InputError(f"{source} is a Parquet file. To read it, install gridswarm[parquet].") from None
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        _refuse_oversize(file.metadata.num_rows, file.metadata.num_columns, source)
        frame = file.read().to_pandas()
    except InputError:
        raise
    except (ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"{source} cannot be read as Parquet ({error}). Save it again.") from None
    return _table(frame, source, hourly=False)


def object_table(load: Any, source: str) -> Table:
    """A DataFrame or Series, a mapping of columns, or a sequence of hourly MW."""
    try:
        if not isinstance(load, pd.DataFrame | pd.Series):
            load = pd.DataFrame(dict(load)) if isinstance(load, Mapping) else pd.Series(list(load))
    except (TypeError, ValueError) as error:
        raise InputError(f"{source} is no path, table or list of MW ({error}). Give one of these.") from None
    if isinstance(load, pd.Series):
        load = load.to_frame("load" if load.name is None else load.name)
    _refuse_oversize(len(load), len(load.columns), source)
    return _table(load, source, hourly=True)


def _refuse_oversize(rows: int, columns: int, source: str) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_VALUES:
        raise InputError(f"{source} is past the limit of {MAX_ROWS:,} rows or {MAX_VALUES:,} cells. Split or cut it.")


def _table(frame: pd.DataFrame, source: str, hourly: bool) -> Table:
    if frame.empty:
        raise InputError(f"{source} is empty. Give at least one period.")
    named = [(str(name), frame.iloc[:, column]) for column, name in enumerate(frame.columns)]
    for level, name in reversed(list(enumerate(frame.index.names))):
        index = frame.index.get_level_values(level)
        if name is not None or not pd.api.types.is_integer_dtype(index):
            named.insert(0, (str(name or "time"), pd.Series(index)))
    packed = [pack(_texts(values)) for _, values in named]
    return Table(source, [name for name, _ in named], packed, np.arange(1, len(frame) + 1), hourly=hourly)


def _texts(values: "pd.Series[Any]") -> list[str]:
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.to_timestamp()
    if pd.api.types.is_datetime64_any_dtype(values):
        aware = values.dt.tz is not None
        instants = (values.dt.tz_convert(None) if aware else values).to_numpy("datetime64[s]")
        return list(np.datetime_as_string(instants, timezone="UTC" if aware else "naive").tolist())
    return [number_text(float(v)) if isinstance(v, float) else str(v).replace("\0", "") for v in values.tolist()]
