"""The back-test: plans made on the past, set against the sales that followed."""
