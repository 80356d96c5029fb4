"""The two engines that run a rule: SimPy, and a compiled event loop."""
