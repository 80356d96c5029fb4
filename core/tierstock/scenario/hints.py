"""What an unknown key or header may have meant. A hint never points to a field with another meaning."""

import difflib
import re
from collections.abc import Collection

from tierstock.errors import likely
from tierstock.history.calendar import unit_named, words_in
from tierstock.model.fields import FIELDS

_SAME_WORD = 0.7  # how alike a misspelt word and the right one are, at least
_SAME_NAME = 0.9  # the same for names that are not parted into words alike
_SHORT_FORMS = {"qty": "quantity", "avg": "average", "minimum": "min", "maximum": "max"}
_ASIDE = re.compile(r"\(.*?\)|\[.*?\]")
_FILLERS = {"in", "per", "the", "of"}

PARAMETER_HEADERS = {
    "reorder_point": ("rop", "reorder level", "order point", "min", "min stock", "min level", "min quantity"),
    "order_quantity": ("roq", "eoq", "reorder quantity", "lot size", "fixed lot size", "batch size"),
    "order_up_to": ("max", "max stock", "max level", "max stock level", "max quantity", "order up to level"),
}
"""Other names for the parameters that ERP systems hold."""

PRICE_PER_HEADERS = ("price unit", "price quantity", "preiseinheit", "peinh")
"""Names for the number of units that a price is for."""

_CYCLE_SERVICE = (
    "a service level often means the chance of an order cycle without a stockout, which is not modelled as a "
    "target. fill_rate is another measure, the share of units served at once: with large orders, a plan can "
    "fill 95% of units and still run out in four cycles out of five. "
    "Write fill_rate only if that share is meant"
)
_OTHER_THINGS = {
    r"(target )?(cycle )?service( level)?( target)?|csl|alpha": _CYCLE_SERVICE,
    r"supplier|parent|source": 'the node that ships to this one is supplied_by, under topology = "tree"',
    r"safety stock|buffer stock": "safety stock is a result, which follows from the fill_rate or the costs",
    r"(stock ?out|shortage|penalty) cost": (
        "give backorder_cost, per unit and time unit, if customers wait, or lost_sale_cost, per unit, if not"
    ),
    r"(lead time|demand) (var|variance|cv)": "only the standard deviation is read: lead_time_sd or demand_sd",
    r"(max|min) lead time|lead time (max|min)": "a range is not modelled; give lead_time and lead_time_sd",
    r"(holding|carrying|interest) (rate|percent)": "a share of the price is carrying_rate, in [costs]",
    r"(selling|sales?|retail|list) price": "revenue is not modelled; unit_price is what a unit costs you",
    r".*\b(capacity|shelf life|expiry|discount|yield|max order)\b.*": "it is not modelled",
}


def plain_name(text: str) -> str:
    """A key or header in plain words, without asides and units: "lead time" for "LeadTime (days)"."""
    words = [_SHORT_FORMS.get(word, word) for word in words_in(_ASIDE.sub(" ", text))]
    return " ".join(word for word in words if word not in _FILLERS and not unit_named(word))


_SYNONYMS = {
    plain_name(header).replace(" ", ""): name
    for name, headers in ({name: field.headers for name, field in FIELDS.items()} | PARAMETER_HEADERS).items()
    for header in (name, *headers)
}


def synonym(text: str) -> str | None:
    """The field or parameter of which the text is a usual name."""
    return _SYNONYMS.get(plain_name(text).replace(" ", ""))


def other_thing(text: str) -> str | None:
    """Why no field takes what the text names, if it is a well-known thing."""
    name = plain_name(text)
    return next((why for pattern, why in _OTHER_THINGS.items() if re.fullmatch(pattern, name)), None)


def meant(text: str, known: Collection[str]) -> str | None:
    """The known name that means the same as the text, or of which the text is a misspelling."""
    if (same := synonym(text)) is not None:
        return same if same in known else None
    if other_thing(text):
        return None
    words = plain_name(text).split() or words_in(text)
    alike = [name for name in known if _is_misspelling(words, words_in(name))]
    return max(alike, key=lambda name: _likeness("_".join(words), name), default=None)


def likeliest_field(key: str) -> str | None:
    """The field in whose place an unknown key was written, so that it is not also reported as missing."""
    return meant(key, FIELDS) or likely(key, FIELDS, 0.6) or ("fill_rate" if "service" in key else None)


def _is_misspelling(words: list[str], right: list[str]) -> bool:
    """Word by word, since one word more or another word makes another thing."""
    if len(words) == len(right):
        return all(_likeness(*pair) >= _SAME_WORD for pair in zip(words, right, strict=True))
    return len(words) == 1 and _likeness(words[0], "".join(right)) >= _SAME_NAME


def _likeness(one: str, other: str) -> float:
    return difflib.SequenceMatcher(None, one, other).ratio()


def remedy(key: str, known: Collection[str]) -> str:
    """What to do about a key that is not among those known."""
    if name := meant(key, known):
        return f"did you mean {name!r}?"
    if "lead_time" in known and (why := other_thing(key)):
        return why
    if (same := synonym(key)) in PARAMETER_HEADERS:
        owner = "the policy min-max" if same == "order_up_to" else "a policy such as installation-rq"
        return f"{same} is a parameter of {owner}, and is given in its [[policies]] entry"
    if same is not None:
        return f"it belongs to a node, so write {same} below that node's [[nodes]] line"
    choices = f"choose from {', '.join(known)}" if known else "there are none to choose from"
    return f"it is not modelled, or goes by another name; {choices}" if "lead_time" in known else choices
