"""The policies that an ERP system runs, in which each node watches only its own position."""
