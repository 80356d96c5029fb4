"""Mathematics and wording that several policies and bounds use."""
