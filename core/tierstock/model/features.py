"""What a network may use beyond the plainest model. A policy or bound is skipped for any that it lacks."""

LUMPY_DEMAND = "lumpy_demand"
FILL_RATE_TARGETS = "fill_rate_targets"

FEATURES = {
    "trees": "needs a chain or one warehouse, and this network is a deeper tree",
    "upstream_customers": "needs all customers at the retailers, and here a supplier has its own",
    "lost_sales": "assumes that customers wait, and here sales are lost",
    "periodic_review": "assumes that orders go out at any time, and here there is a review_period",
    "period_end_costs": "assumes that stock is charged continuously, and here it is at each period's end",
    "random_lead_times": "assumes constant lead times, and here there is a lead_time_sd",
    "pack_sizes": "cannot keep to a pack_size",
    "minimum_orders": "cannot keep to a minimum_order",
    LUMPY_DEMAND: "assumes that each customer takes one unit, and demand here is lumpy",
    "bulk_demand": "counts single units, and orders here are too large for that; count in larger units",
    FILL_RATE_TARGETS: "needs a backorder cost, and cannot work to a fill-rate target",
}
"""Each feature, and the reason for skipping a method that does not support it."""
