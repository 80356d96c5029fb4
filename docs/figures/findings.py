"""Print the numbers of docs/findings.md, and draw its figures into this folder.

The costs that the paper prints are read from tests/reference/table1.csv. Every other number is computed,
from the shipped scenarios and one network given here.
Stage 1 of the paper is the store, and stage 2 the warehouse.
"""

import argparse
import csv
import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

import tierstock
from tierstock import CaseResult, Network, Node, Result

Cases: TypeAlias = Sequence[CaseResult]
Floats: TypeAlias = NDArray[np.float64]
Runner: TypeAlias = Callable[[str], Cases]

FOLDER = Path(__file__).parent
PRINTED = FOLDER.parent.parent / "tests" / "reference" / "table1.csv"
# The other scenarios are exact.
PRECISION = {"findings-stores": 0.0005, "findings-cheap-orders": 0.0005, "findings-rationing": 0.001}
MIXED_STORES = {  # lead time, setup cost, holding cost, demand rate and backorder cost
    "warehouse": (0.68, 10.6, 0.94, 0, 0),
    "a": (0.26, 5.48, 1.25, 1.01, 24.62),
    "b": (0.43, 23.41, 2.04, 5.23, 7.74),
    "c": (0.91, 1.65, 1.52, 0.67, 24.9),
    "d": (0.24, 3.88, 1.08, 3.46, 31.07),
    "e": (0.79, 72.75, 1.12, 0.91, 16.19),
    "f": (0.2, 112.04, 1.67, 10.71, 16.22),
}
GUARANTEE = 94
ROUNDING = 1e-7  # in percent: exact costs that differ by less are equal
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#777777"
SCHEMES = {"myopic": BLUE, "proportional": GREEN, "fair-share": GREY, "priority": ORANGE}
SYMBOLS = {
    "store.demand_rate": "λ",
    "store.lead_time": "L1",
    "warehouse.lead_time": "L2",
    "store.setup_cost": "K1",
    "warehouse.setup_cost": "K2",
    "store.echelon_holding_cost": "h1",
    "store.backorder_cost": "p",
}


def run(name: str, results: Path | None) -> Cases:
    """The scenario's cases: from the folder of results if they are there, and otherwise kept in it."""
    saved = results / f"{name}.json" if results else None
    if saved and saved.exists():
        study = tierstock.load_result(saved)
    else:
        study = tierstock.run(name, precision=PRECISION.get(name, 0.002), output=saved or ())
    if study.failed:
        raise SystemExit(f"{name}: a case failed; `tierstock run {name}` says which")
    return study.cases


def costs(cases: Cases, label: str) -> Floats:
    return np.array([case[label].cost for case in cases])


def effectiveness(cases: Cases, label: str) -> Floats:
    """In percent, like every share here."""
    return np.array([case[label].effectiveness for case in cases], dtype=np.float64) * 100.0


def excess(cost: Floats, base: Floats) -> Floats:
    return 100 * (cost / base - 1)


def swept(cases: Cases, symbol: str) -> Floats:
    key = next(key for key, each in SYMBOLS.items() if each == symbol)
    return np.array([case.sweep[key] for case in cases], dtype=float)


def describe(case: CaseResult) -> str:
    """The settings of a case of a grid, and its costs."""
    assert case.bound
    settings = ", ".join(f"{SYMBOLS[key]} = {value:g}" for key, value in case.sweep.items())
    plans = ", ".join(f"{result.label} {result.cost:.2f}" for result in case.results)
    return f"{settings}: {plans}, bound {case.bound.cost:.2f}"


def print_values_taken(cases: Cases, chosen: NDArray[np.bool_]) -> None:
    """How many of the chosen cases lie at each value of each swept key."""
    for key in cases[0].sweep:
        values, counts = np.unique(swept(cases, SYMBOLS[key])[chosen], return_counts=True)
        print(f"  {SYMBOLS[key]}:", ", ".join(f"{n} at {v:g}" for v, n in zip(values, counts, strict=True)))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print()
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print()


def panels(*titles: str, share_y: bool = False) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    axes = list(figure.subplots(1, len(titles), sharey=share_y))
    for each, title in zip(axes, titles, strict=True):
        each.set_title(title, loc="left", fontsize=11)
        each.spines[["top", "right"]].set_visible(False)
        each.grid(axis="y", color="#e5e5e5")
        each.set_axisbelow(True)
    return figure, axes


def draw_sorted(axes: Axes, series: Mapping[str, Floats], measure: str) -> None:
    """Each series in rising order, so that a curve shows what share of the cases lies below a value."""
    for (name, values), colour in zip(series.items(), (ORANGE, BLUE), strict=True):
        axes.plot(np.linspace(0, 100, len(values)), np.sort(values), color=colour, label=name)
    axes.set(xlabel="Share of cases, in rising order (%)", ylabel=measure)
    axes.legend(frameon=False)


def mark_guarantee(axes: Axes) -> None:
    axes.axhline(GUARANTEE, color=GREY, linestyle="--", linewidth=1)


def save(figure: Figure, name: str) -> None:
    figure.savefig(FOLDER / f"{name}.png", dpi=100, metadata={"Software": None})


def print_against_paper(rows: Cases) -> None:
    with PRINTED.open(encoding="utf-8") as file:
        paper = list(csv.DictReader(file))
    rnq, dsp, half_width = (
        np.array([float(row[column]) for row in paper])
        for column in ("rnq_cost", "dsp_sim_cost", "dsp_half_width")
    )
    labels = ("printed-dsp", "dsp", "printed-rnq", "power-of-two", "echelon-rnq")
    print_table(
        ["Row", "DSP in the paper", *(f"`{label}`" for label in labels)],
        (
            [row.item, f"{cost:.2f} ± {width:.2f}", *(f"{row[label].cost:.2f}" for label in labels)]
            for row, cost, width in zip(rows, dsp, half_width, strict=True)
        ),
    )
    print(f"printed (R,nQ) costs reproduced: {np.sum(abs(costs(rows, 'printed-rnq') - rnq) < 5e-5)}")
    exact = costs(rows, "printed-dsp")
    widths = (dsp - exact) / half_width
    print(f"printed DSP costs within one half-width of the exact cost: {np.sum(abs(widths) <= 1)}")
    for index in np.flatnonzero(abs(widths) > 1):
        print(f"  row {index + 1}: {excess(dsp, exact)[index]:+.2f}%, {widths[index]:.1f} half-widths")
    lost = excess(costs(rows, "printed-rnq"), costs(rows, "power-of-two"))
    print(
        f"printed (R,nQ) plans dearer than the best power-of-two plan: {np.sum(lost > ROUNDING)}, "
        f"by at most {lost.max():.2f}% (row {lost.argmax() + 1})"
    )
    print(f"the paper's advantage: mean {excess(rnq, dsp).mean():.2f}%, most {excess(rnq, dsp).max():.2f}%")


def table_1_again(runner: Runner) -> None:
    """Question 1: DSP's advantage over (R,nQ), in the paper's table and outside it."""
    rows, grid = runner("table-1"), runner("findings-dsp")
    print_against_paper(rows)
    figure, (left, right) = panels("Table 1", f"A grid of {len(grid):,} cases", share_y=True)
    for rival, dsp, name, style in (
        ("printed-rnq", "printed-dsp", "printed plans", {"color": GREY, "marker": "x"}),
        ("power-of-two", "dsp", "best power of two", {"color": ORANGE, "marker": "o", "markersize": 4}),
        ("echelon-rnq", "dsp", "best of any multiple", {"color": BLUE, "marker": "s", "markersize": 4}),
    ):
        gain = excess(costs(rows, rival), costs(rows, dsp))
        print(f"table, {rival} over {dsp}: mean {gain.mean():.3f}%, most {gain.max():.3f}%")
        left.plot(np.arange(1, len(rows) + 1), gain, linestyle="", label=name, **style)
    left.set(xlabel="Row", ylabel="(R,nQ) cost above DSP's (%)")
    left.legend(loc=(0.3, 0.73), fontsize=9)
    for label in ("printed-dsp", "dsp"):
        print(f"table, {label}: at least {effectiveness(rows, label).min():.2f}% effective")

    doubling, free = (
        excess(costs(grid, each), costs(grid, "dsp")) for each in ("power-of-two", "echelon-rnq")
    )
    for label, gain in (("power-of-two", doubling), ("echelon-rnq", free)):
        print(f"grid, {label} over dsp: mean {gain.mean():.2f}%, most {gain.max():.2f}%")
    print(f"echelon-rnq equals dsp in {np.sum(abs(free) < ROUNDING)} of {len(grid)} cases")
    print(f"it is over 1% dearer in {np.sum(free > 1)}")
    print_values_taken(grid, free > 1)
    print(f"most at {describe(grid[int(free.argmax())])}")
    print(f"most with p of 20 or more: {free[swept(grid, 'p') >= 20].max():.2f}%")
    draw_sorted(right, {"best power of two": doubling, "best of any multiple": free}, "")
    save(figure, "table-1")


def dsp_effectiveness(runner: Runner) -> None:
    """Question 2: a bound can certify a plan, but only a cheaper plan can show it to be poor."""
    grid = runner("findings-dsp")
    cheapest = np.array([case.results[0].cost for case in grid])
    shipments = np.sqrt(swept(grid, "K2") * swept(grid, "h1") / swept(grid, "K1"))  # the recipe's m; h2 is 1
    figure, axes = panels("The paper's recipe", "Exact tuning", share_y=True)
    for label, panel in zip(("recipe", "dsp"), axes, strict=True):
        least, most = effectiveness(grid, label), 100 * cheapest / costs(grid, label)
        certified, poor = least >= GUARANTEE, most < GUARANTEE
        undecided = ~certified & ~poor
        print(f"\n{label}: {certified.sum()} certified, {undecided.sum()} undecided, {poor.sum()} poor")
        print(f"against the bound: median {np.median(least):.2f}%, lowest {least.min():.2f}%")
        print(f"against the cheapest plan: lowest {most.min():.2f}%")
        print(f"lowest at {describe(grid[int(least.argmin())])}")
        print(f"poor in {np.sum(poor & (shipments >= 1))} of the {np.sum(shipments >= 1)} cases with m ≥ 1")
        print("the poor cases:" if poor.any() else "the undecided cases:")
        print_values_taken(grid, poor if poor.any() else undecided)
        for name, chosen, colour in (
            ("certified by the bound", certified, BLUE),
            ("shown poor by a cheaper plan", poor, ORANGE),
            ("undecided", undecided, "black"),
        ):
            name = f"{name}: {chosen.sum():,}"
            panel.scatter(most[chosen], least[chosen], s=7, color=colour, linewidths=0, label=name)
        mark_guarantee(panel)
        panel.axvline(GUARANTEE, color=GREY, linestyle="--", linewidth=1)
        panel.set(xlabel="Cheapest known plan ÷ cost (%)", xlim=(27, 103))
        panel.legend(frameon=False, markerscale=2.5, loc=(0, 0.66), handletextpad=0, fontsize=9)
    axes[0].set_ylabel("Lower bound ÷ cost (%)")
    save(figure, "dsp")


def continuous_effectiveness(result: Result) -> float:
    details = result.details
    return float(100 * details["continuous_bound"] / details["continuous_cost"])


def cyclic_in_practice(runner: Runner) -> None:
    """Question 3: the 94% policy against B* when continuous, and against the optimum in whole units."""
    every = runner("findings-cyclic")
    grid = [case for case in every if not case["cyclic-94"].details["stages_combine"]]
    combined = [case for case in every if case["cyclic-94"].details["stages_combine"]]
    lowest = np.min(100 * costs(combined, "cyclic") / costs(combined, "cyclic-94"))
    print(f"the stages combine in {len(combined)} of {len(every)} cases, at least {lowest:.2f}% effective")
    print(f"the rest is about the other {len(grid)}")
    optimum, labels = costs(grid, "cyclic"), {"Q1 = Q1*": "no-search", "Q1 searched": "cyclic-94"}
    models = {
        "Continuous, against B*": {
            name: np.array([continuous_effectiveness(case[label]) for case in grid])
            for name, label in labels.items()
        },
        "Whole units, against the optimum": {
            name: 100 * optimum / costs(grid, label) for name, label in labels.items()
        },
    }
    print_table(
        ["Model", "Policy", "Mean", "Lowest", "Cases below 98%", "Cases below 94%"],
        (
            [model, name, f"{each.mean():.2f}%", f"{each.min():.2f}%", sum(each < 98), sum(each < GUARANTEE)]
            for model, series in models.items()
            for name, each in series.items()
        ),
    )
    plain, searched = models["Whole units, against the optimum"].values()
    print(f"in whole units the search helps in {np.sum(searched > plain + ROUNDING)} cases", end=" ")
    print(f"and harms in {np.sum(searched < plain - ROUNDING)}")
    for index in np.flatnonzero(np.minimum(plain, searched) < GUARANTEE):
        quantity = grid[index]["cyclic-94"].details["continuous_store_order_quantity"]
        print(f"  below 94%, with Q1 = {quantity:.2f}: {describe(grid[index])}")
    large = np.array([case["no-search"].details["continuous_store_order_quantity"] >= 10 for case in grid])
    print(f"with Q1* of 10 or more ({large.sum()} cases): lowest {plain[large].min():.2f}% plain,", end=" ")
    print(f"{searched[large].min():.2f}% searched")
    above = sum(case["cyclic-94"].details["continuous_bound"] > case["cyclic"].cost for case in every)
    print(f"B* is above the whole-unit optimum in {above} of all {len(every)} cases")

    figure, axes = panels(*models, share_y=True)
    for panel, series in zip(axes, models.values(), strict=True):
        draw_sorted(panel, series, "Effectiveness (%)" if panel is axes[0] else "")
        mark_guarantee(panel)
        panel.legend(frameon=False, loc="center right")
    save(figure, "cyclic")


def with_interval(result: Result) -> str:
    return f"{result.cost:.2f}" + (f" ± {result.half_width:.2f}" if result.half_width else "")


def against(result: Result, base: Result) -> str:
    """The extra cost, unless the paired comparison cannot tell the two plans apart."""
    return (
        "tie" if base.label in result.tied_with else f"{result.cost / base.cost - 1:+.2%}".replace("-", "−")
    )


def unlike_stores(cases: Cases) -> None:
    rivals, bounds, rows = ("all-in-r-plus", "installation-rq"), ("induced-penalty", "split"), []
    for case in cases:
        own = case["r-plus-minus"]
        minus = ", ".join(own.details["r_minus"]) or "none"
        extra = [against(case[label], own) for label in rivals]
        shares = {bound.name: f"{bound.cost / own.cost:.1%}" for bound in case.bounds}
        rows.append([case.item, minus, with_interval(own), *extra, *(shares[name] for name in bounds)])
    names = [f"`{name}`" for name in ("r-plus-minus", *rivals, *bounds)]
    print_table(["Network", "In R−", *names], rows)

    figure, axes = panels("Stores differ in demand", "The slow stores are also remote", share_y=True)
    for family, panel in zip(("sizes", "remote"), axes, strict=True):
        members = [case for case in cases if case.item == "alike" or str(case.item).startswith(family)]
        ratios = [str(case.item).partition("-")[2] or "1" for case in members]
        for label, style in (
            ("installation-rq", {"color": GREY, "marker": "^"}),
            ("all-in-r-plus", {"color": ORANGE, "marker": "s", "markersize": 7}),
            ("r-plus-minus", {"color": BLUE, "marker": "o", "markersize": 4}),
        ):
            panel.plot(ratios, 100 * (100 / effectiveness(members, label) - 1), label=label, **style)
        panel.set_xlabel("N: a fast store's demand ÷ a slow store's")
    axes[0].set(ylabel="Cost above the lower bound (%)", ylim=(0, None))
    axes[0].legend(frameon=False, loc="lower left")
    save(figure, "stores")


def mixed_stores() -> None:
    """Six unlike stores behind a warehouse whose orders are cheap; and how far the tuner's seed matters."""
    fields = ("lead_time", "setup_cost", "holding_cost", "demand_rate", "backorder_cost")
    nodes = [Node(name, **dict(zip(fields, row, strict=True))) for name, row in MIXED_STORES.items()]
    network, precision = Network("one-warehouse", nodes), PRECISION["findings-stores"]
    partitions = [
        {"name": "r-plus-minus", "label": "R− = " + (", ".join(minus) or "none"), "r_minus": list(minus)}
        for minus in ("", "ce", "ef")
    ]
    case = tierstock.compare(network, ["installation-rq", "r-plus-minus", *partitions], precision=precision)
    for result in case.results:
        warehouse = result.nodes["warehouse"].parameters
        print(f"mixed stores, {result.label}: {with_interval(result)}, {warehouse}, {result.details}")
    seeded = [
        tierstock.compare(network, ["r-plus-minus"], precision=precision, seed=seed) for seed in (2, 3, 4)
    ]
    print("r-plus-minus with other seeds:", ", ".join(with_interval(each.results[0]) for each in seeded))


def rationing_schemes(cases: Cases) -> None:
    key, others = "warehouse.setup_cost", list(SCHEMES)[1:]
    cases = sorted(cases, key=lambda case: case.sweep[key])
    print_table(
        ["Order cost", "Stores", "`myopic`", *(f"`{scheme}`" for scheme in others)],
        (
            [case.sweep[key], case.item, with_interval(case["myopic"])]
            + [against(case[scheme], case["myopic"]) for scheme in others]
            for case in cases
        ),
    )
    setups = sorted({case.sweep[key] for case in cases})
    figure, axes = panels(*(f"A warehouse order costs {setup}" for setup in setups), share_y=True)
    for setup, panel in zip(setups, axes, strict=True):
        members = [case for case in cases if case.sweep[key] == setup]
        cheapest, places = np.array([case.results[0].cost for case in members]), np.arange(len(members))
        for index, (scheme, colour) in enumerate(SCHEMES.items()):
            widths = 100 * np.array([case[scheme].half_width for case in members]) / cheapest
            extra = excess(costs(members, scheme), cheapest)
            panel.errorbar(places + 0.14 * (index - 1.5), extra, widths, fmt="o", color=colour, label=scheme)
        panel.set_xticks(places, [str(case.item) for case in members])
    axes[0].set_ylabel("Cost above the cheapest scheme (%)")
    axes[1].legend(frameon=False)
    save(figure, "rationing")


def r_plus_minus(runner: Runner) -> None:
    """Question 4: the partition, the baseline, the bound and the rationing scheme."""
    unlike_stores(runner("findings-stores"))
    (cheap,) = runner("findings-cheap-orders")
    print("cheap orders:", ", ".join(f"{result.label} {with_interval(result)}" for result in cheap.results))
    mixed_stores()
    rationing_schemes(runner("findings-rationing"))
    (fixed,) = runner("rationing")
    for scheme in list(SCHEMES)[1:]:
        print(f"at fixed settings, {scheme} against myopic: {against(fixed[scheme], fixed['myopic'])}")


QUESTIONS = {1: table_1_again, 2: dsp_effectiveness, 3: cyclic_in_practice, 4: r_plus_minus}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--question", type=int, choices=QUESTIONS, action="append", help="default: all")
    parser.add_argument("--results", type=Path, help="a folder in which runs are kept, and reused if present")
    options = parser.parse_args()
    if options.results:
        options.results.mkdir(parents=True, exist_ok=True)
    runner = functools.cache(functools.partial(run, results=options.results))
    for number in options.question or QUESTIONS:
        print(f"\n## Question {number}")
        QUESTIONS[number](runner)


if __name__ == "__main__":
    main()
