"""The largest inputs accepted. Within them, memory stays near a gigabyte at worst."""

MAX_NODES = 2_000
MAX_LEAD_TIME_DEMAND = 2_000_000  # mean units demanded from the outside supplier's door to a customer's
MAX_DEMAND_SPREAD = 2_000_000  # the standard deviation of that demand
MAX_ORDER_QUANTITY = 2_000_000  # a given quantity, or the economic order quantity
MAX_REORDER_POINT = 10_000_000  # in either direction
MAX_ORDER_SIZE = 100_000  # units that one customer takes
MAX_VARIANCE_TO_MEAN = 2_000_000
# Demand with a wider spread or a higher ratio than these is bulk demand, which has to be counted in lots.
BULK_DEMAND_SPREAD, BULK_VARIANCE_TO_MEAN = 100_000, 20_000
LEAD_TIME_SD_SHARES = (0.001, 3)  # of the mean lead time, at least and at most
MAX_COST_RATIO = 1e12  # backorder cost over holding cost, and the inverse
MAX_NUMBER = 1e15
MIN_NUMBER = 1e-12  # the smallest number other than zero

MAX_SCENARIO_BYTES = 10_000_000
MAX_TABLE_ROWS = 1_500_000  # of an items table
MAX_TABLE_CELLS = 25_000_000  # in its columns of numbers
MAX_HISTORY_ROWS = 5_000_000
MAX_HISTORY_CELLS = 10_000_000
MAX_SWEEP_POINTS = 1_000_000
MAX_CASES = 10_000_000  # items times the points of the sweep
