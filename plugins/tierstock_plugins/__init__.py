"""The built-in policies, bounds and rationing schemes. They load as any other plugin does."""
