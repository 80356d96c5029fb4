"""Exact measures and designs of echelon (R,nQ) plans on a chain."""
