"""Installation (R,nQ) for one warehouse and its retailers, by formulas.

Let q be the common divisor of all order quantities. The warehouse's position is uniform on its multiples of
q, each retailer's is uniform on R+1 … R+Q, and all are independent. What the warehouse has received by now
is what its position covered one window ago, and it serves whole batches first come first served.

Count a retailer's demanded units backwards from now, and let g(m) be the chance that a batch set off by the
m-th last is still waiting. The retailer is then a single stage with a further N units of lead-time demand,
where P(N ≥ m) = g(m), and the warehouse owes it E N on average. A batch waits if the position at the start of
the window did not cover it and the orders before it. A batch from before the window waits if that position
was negative by more than the orders after it.
"""
