"""Data frames of pandas, Polars or Arrow, and Parquet files. None of these libraries is needed otherwise."""

import io
import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from tierstock.errors import InputError, explain
from tierstock.tables import limits
from tierstock.tables.grid import Grid, Row, cell_text

_BATCH = 10_000  # rows turned into Python values at a time


def is_frame(value: object) -> bool:
    return any(hasattr(value, method) for method in ("itertuples", "iter_rows", "to_batches"))


def frame_grid(frame: Any, name: str = "the data frame") -> Grid:
    """The frame's rows below its header, numbered as if it had been saved as CSV."""
    if hasattr(frame, "itertuples"):
        return _pandas_grid(frame, name)
    if hasattr(frame, "iter_rows"):
        return _grid(name, [frame.columns], frame.iter_rows, len(frame))

    def records() -> Iterator[Sequence[object]]:
        for batch in frame.to_batches(_BATCH):
            yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)

    return _grid(name, [frame.column_names], records, len(frame))


def _pandas_grid(frame: Any, name: str) -> Grid:
    """An index is read as the first columns, unless it only counts the rows."""
    if any(frame.index.names) or frame.index.dtype.kind != "i":
        names = [each or "" for each in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)

    def records() -> Iterator[Sequence[object]]:
        for start in range(0, len(frame), _BATCH):
            part = frame.iloc[start : start + _BATCH].astype(object)
            yield from part.where(part.notna(), None).to_numpy().tolist()

    header = [frame.columns.get_level_values(level).tolist() for level in range(frame.columns.nlevels)]
    return _grid(name, header, records, len(frame))


def _grid(
    name: str, header: list[Sequence[object]], records: Callable[[], Iterable[Sequence[object]]], size: int
) -> Grid:
    def rows() -> Iterator[Row]:
        for number, values in enumerate(itertools.chain(header, records()), 1):
            try:
                cells = list(map(cell_text, values))
            except (TypeError, ValueError):  # a list or the like in some cell
                cells = [cell_text(each) if isinstance(each, Hashable) else str(each) for each in values]
            yield number, cells

    return Grid(name, rows, lambda: len(header) + size)


def parquet_grid(path: Path, content: bytes) -> Grid:
    try:
        from pyarrow import parquet
    except ImportError:
        remedy = "install tierstock with its extra 'parquet', or save the table as CSV"
        raise InputError(f"{path}: reading Parquet needs pyarrow; {remedy}") from None
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        cells = file.metadata.num_rows * file.metadata.num_columns
        if cells <= limits.MAX_SHEET_CELLS:
            return frame_grid(file.read(), str(path))
    except Exception as error:
        raise InputError(
            f"{path}: the Parquet file cannot be read ({explain(error)}); save it again"
        ) from None
    raise InputError(
        f"{path}: {cells:,} cells are past the limit of {limits.MAX_SHEET_CELLS:,}; split the table"
    )
