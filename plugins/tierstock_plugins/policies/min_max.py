"""The min-max policy."""

import tierstock


@tierstock.hookimpl
def register_policies() -> list[type[tierstock.Policy]]:
    return []
