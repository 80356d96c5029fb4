"""What a column probably holds, by its header. These are guesses for a person to check, unlike hints."""

import functools
import re

from tierstock.history.calendar import words_in
from tierstock.scenario import hints

_CODE = r"( ?(no|nr|num|number|nummer|id|code|key|ref))"
_ITEM = r"(item|sku|part|material|article|artikel|product|produ[ck]to?|articulo|artículo|teil|sach|артикул)"
_AMOUNT = r"( quantity| units| level| pcs)?"
_PATTERNS: dict[str, tuple[str, ...]] = {  # for each meaning, from the surest pattern down
    "item": (
        rf"{_ITEM}{_CODE}+|stock code|sku|matnr|(code|codigo|código|id|ref) {_ITEM}",
        rf"(order lines? )?{_ITEM}( variant)?( internal reference)?|internal reference",
        r"code|id|ref|reference|référence|pn|p n|upc|ean|gtin|asin|unique id|код",
        rf".*\b{_ITEM}{_CODE}|{_ITEM} name|brand|name|model|row labels",
    ),
    "description": (
        rf"({_ITEM} )?(desc|descr|description|name|text)|.*(description|bezeichnung|omschrijving"
        r"|d[ée]signation|libell[ée])",
    ),
    "node": (
        rf"(node|store|shop|branch|location|site|plant|outlet|filiale|werk|depot){_CODE}?( name)?",
        rf"(warehouse|whse|lager){_CODE}?",
    ),
    "quantity": (
        r"(sales |order |ordered |demand |issued? |shipped )?quantity( sold| ordered| shipped| issued)?"
        r"|units( sold)?|menge|anzahl|stückzahl|qt[eé]|quantity (out|invoiced|delivered)|out|issues?",
        r"(order )?demand( units)?|unit sales|sales units|sold|usage|consumption|absatz|verbrauch",
        r"(?!.*\b(hand|stock|min|max|price|value|forecast|back ?order\w*|return\w*|recei\w*)\b)"
        r".*\b(quantity|units|sold|demand|volume|cartons"
        r"|cases|pieces|pcs|quantit[eéà]|cantidad|aantal|количество)\b.*",
        r"sales",  # which may be money
    ),
    "lead_time_sd": (
        r".*(lead ?time|lt) (sd|std|stdev|std dev|deviation|sigma)|(sd|std|std dev) lead ?time",
    ),
    "lead_time": (
        r"(vendor|supplier|purchas\w*) lead ?time|lead ?time calculation",
        r"(?!.*\b(max|min|sd|std|var\w*|date|safety|customer|sales)\b).*\b(lead ?time|lead|lt"
        r"|deliv\w* time|pl deliv\w*"
        r"|delivery|lieferzeit|planlieferzeit|wiederbeschaffungszeit|wbz|levertijd|d[ée]lai|plazo|срок)\b.*",
    ),
    "review_period": (),
    "price_per": hints.PRICE_PER_HEADERS,
    "unit_price": (
        r"(unit|item) cost|(standard|std|purchase|average|moving average|landed) (cost|price)"
        r"|cost( price| unit| each)?|(einkaufs|einstands|ek ?)preis|prix (d )?achat|prix de revient"
        r"|inkoopprijs",
        r"(?!.*\b(sell\w*|sales?|retail|list|total|order|holding|carrying|vente|verkauf\w*|vk|price unit)\b)"
        r".*(\b(prices?|prix|precio|prijs|цена)\b|preis\b|\bunit cost\b).*",
        r"(selling|sales?|retail|list) price|price unit|verkaufspreis|prix de vente",
    ),
    "holding_cost": (r"(unit )?(holding|carrying|storage|inventory) costs?( unit)?",),
    "setup_cost": (r"(order|ordering|setup|set up|fixed) costs?( order)?|bestellkosten",),
    "minimum_order": (r".*\bmoq\b.*|min (order|ord|purchase|lot)( quantity| size)?|mindest(bestell)?menge",),
    "pack_size": (
        r"(pack|case|box|carton)( size| quantity)?|(units|pcs|pieces|quantity) (pack|case|box|carton)"
        r"|((re ?)?order |lot )?multiples?|vpe|verpackungseinheit|rundungswert",
    ),
    "stock_on_order": (
        rf".*\bon (purch\w* )?order{_AMOUNT}|incoming{_AMOUNT}|open (po|purchase orders?){_AMOUNT}"
        r"|bestellbestand",
    ),
    "stock_on_hand": (
        rf".*\bon ?hand{_AMOUNT}|qoh|(current |available |closing |physical )?(stock"
        rf"|inventory){_AMOUNT}|quantity stock"
        r"|unrestricted( stock)?|(lager)?bestand|stock (actuel|disponible)|voorraad|existencias?|остаток",
    ),
    "reorder_point": (
        r"(current )?(re ?order (point|level|pt)|rop|min( stock)?( level)?)|melde?bestand|stock mini(mum)?",
    ),
    "order_up_to": (
        r"(current )?max( stock)?( level)?|höchstbestand|maximalbestand|stock maxi(mum)?"
        r"|preferred stock level",
    ),
    "order_quantity": (r"(current )?(re ?)?order quantity|losgrösse|bestellmenge",),
    "demand_sd": (
        r"(demand|sales|usage) (sd|std|std dev|stdev)|(sd|std|std dev|stdev) (demand|sales|usage)",
    ),
    "demand_rate": (
        r"(average |mean )?(demand|usage|sales|consumption|forecast)( units| quantity| rate| last)?",
    ),
    "fill_rate": (),
    "backorder_cost": (),
    "lost_sale_cost": (),
    "variance_to_mean": (),
}
_PERIOD: tuple[str, ...] = (
    r"(order|invoice|posting|sales?|transaction|document|demand|movement) date|date|(buchungs)?datum|fecha",
    r"(year ?)?(period|week|month|day|wk|kw|woche|monat)( no| number| start| ending| end| of year)?|ds",
    r".*(date|datum|time ?stamp|week|month|period).*",
)
_MONEY = re.compile(r"\b(amount|value|total|revenue|net|gross|umsatz|betrag|wert|montant|importe|balance)\b")
_NOT_UNITS = re.compile(r"\b(days?|weeks?|months?|cover|value)\b", re.IGNORECASE)
_RECEIVED = re.compile(r"\bin$", re.IGNORECASE)
VALUES = tuple(meaning for meaning in _PATTERNS if meaning not in ("item", "description", "node", "quantity"))
"""The meanings of columns that give fields and parameters, in the order in which they are sought."""


def doubt(header: str, meaning: str) -> int | None:
    """0 if the header surely has this meaning, more if it may; None if nothing points to it."""
    if meaning == "period":
        name, patterns = " ".join(words_in(header)), _PERIOD
    elif _is_another_thing(header, meaning):
        return None
    elif hints.synonym(header) == meaning and not (
        meaning == "unit_price" and "cost" not in header.casefold()
    ):
        return 0
    else:
        name, patterns = hints.plain_name(header), _PATTERNS[meaning]
    return next((at for at, pattern in enumerate(patterns, 1) if re.fullmatch(pattern, name)), None)


def _is_another_thing(header: str, meaning: str) -> bool:
    """By the small words that a plain name leaves out: "Days on hand" is no stock, and "Qty in" no sale."""
    words = " ".join(words_in(header))
    if meaning.startswith("stock_"):
        return bool(_NOT_UNITS.search(words))
    return meaning == "quantity" and bool(_RECEIVED.search(words))


def is_money(header: str) -> bool:
    return bool(_MONEY.search(" ".join(words_in(header))))


@functools.lru_cache(maxsize=2**14)
def is_known(header: str) -> bool:
    return any(doubt(header, meaning) is not None for meaning in ("period", *_PATTERNS))
