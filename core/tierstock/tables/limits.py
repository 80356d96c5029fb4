"""The largest files that are opened. Within them, memory stays near a gigabyte at worst."""

MAX_BYTES = 300_000_000
MAX_UNPACKED_BYTES = 1_000_000_000  # of a workbook
MAX_SHEET_CELLS = 30_000_000  # from A1 to the last row and column that hold anything; also of a Parquet file
