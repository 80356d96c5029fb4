"""Design, price and certify multi-echelon inventory policies."""
