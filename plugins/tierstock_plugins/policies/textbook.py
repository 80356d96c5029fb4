"""The spreadsheet rule."""

import tierstock


@tierstock.hookimpl
def register_policies() -> list[type[tierstock.Policy]]:
    return []
