"""A program over the first release's public API. It prints what it finds as JSON."""

import io
import json
import tempfile
from pathlib import Path

import tierstock
from tierstock import Event, Network, Node, numerics

HERE = Path(__file__).parent
PLUGINS = sorted((HERE / "plugins").glob("*.py"))
found = {}

depot = Node("depot", lead_time=2, setup_cost=100, holding_cost=1)
shop = Node("shop", lead_time=1, setup_cost=5, holding_cost=1.5, demand_rate=4, backorder_cost=5)
kiosk = Node("kiosk", lead_time=1, holding_cost=2, demand_rate=1, fill_rate=0.9, order_sizes={1: 0.5, 3: 0.5})
chain, star = Network("serial", [depot, shop]), Network("one-warehouse", [depot, shop, kiosk])
for network in (chain, star):
    found[network.topology] = [
        [len(network), network.names, network.demand_rate, network.lumpy, network.has_targets],
        [network.retailers.start, network.retailers.stop, network.echelon(0).stop, network.transit_cost],
        [network.supplier(0), network.supplier(1), network.flow_rate(0), network.echelon_demand(0).mean_size],
        [network.echelon_holding_cost(1), network.shortage_cost(1), network.transit_holding_cost(1)],
        network.describe_position([0, 1]),
        numerics.single_stage(network, 0),
    ]
found["event"] = [Event._fields, tuple(Event(False, 1, 2, 0.5))]

pallets = {"name": "echelon-rnq", "order_quantity": {"depot": 40, "shop": 10}}
case = tierstock.compare(chain, {"free": "dsp", "pallets": pallets}, method="analytic")
best = case.best
found["compare"] = [best.label, best.cost, best.details["schedule"][0], case["pallets"].cost, case.failed]
found["node"] = [best.nodes["shop"].reorder_point, best.nodes["shop"].parameters, best.nodes["shop"].fill_rate]
parts = tierstock.price(case.network, best.plan.exact)
found["price"] = [parts.holding, parts.in_transit, parts.backorder, parts.setup, parts.total]
alone = tierstock.compare(Network("serial", [shop]), ["base-stock"], plugins=PLUGINS)
found["formulas"] = alone["base-stock"].cost

demand = numerics.lead_time_demand(star, 2)
curve = numerics.newsvendor_curve(demand, 1, 9)
found["numerics"] = [
    [demand.mean, demand.deviation, float(demand.shortage(2)), float(demand.exceeds(2))],
    [curve.minimum, curve.optimum(20), float(numerics.unfilled_curve(kiosk.demand, 1)(3))],
    [numerics.Demand(2.0, kiosk.demand.sizes).customer_rate, kiosk.demand.pack],
    numerics.first_true(lambda number: number * number > 50, 0, 100),
]

scenario = HERE / "scenarios" / "pump-seals.toml"
study = tierstock.run(scenario, overrides={"store.demand_rate": 8}, seed=2, jobs=1, progress=lambda *state: None)
found["records"] = [{key: row[key] for key in ("label", "node", "cost", "best")} for row in study.records()]
found["check"] = tierstock.check(scenario)[0]
steps = tierstock.trace(scenario, "today", demands=40, seed=3).steps
found["trace"] = [[step.time, step.kind, step.shipments, step.echelon_position] for step in steps]
tierstock.show(study, explain=True, file=io.StringIO())
with tempfile.TemporaryDirectory() as folder:
    tierstock.save(study, Path(folder) / "saved.json")
    found["saved"] = tierstock.load_result(Path(folder) / "saved.json").cases == study.cases
try:
    Network("serial", [Node("shop", lead_time=-1, holding_cost=0)])
except tierstock.InputError as error:
    found["problems"] = [len(error.problems), isinstance(error, tierstock.TierstockError)]
print(json.dumps(found, indent=1))
