"""The compiled engine. Importing its modules imports Numba, so they are imported late."""
