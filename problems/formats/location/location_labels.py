"""The words with which people head the opening costs, and the names, of a location table."""

import re
import unicodedata
from enum import IntEnum

from ..text.margin_labels import is_bare_label


class Match(IntEnum):
    NONE = 0
    POSSIBLE = 1
    """One word, such as "Setup", which might also be somebody's name."""
    CERTAIN = 2


def _plain(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def _any_of(patterns: str) -> str:
    return f"(?:{'|'.join(_plain(patterns).split())})"


_OPENING = _any_of(
    "open(?:ing)?s? fix(?:ed|e|es|o|os|a)? setup startup install[a-z]* building construction investment "
    "eröffnungs? errichtungs? einrichtungs? ouverture fij[oa]s? apertura instala[a-z]+ fiss[oiae] abertura "
    "vaste? stał[eya] otwarcia fixní sabit açılış "
    "постоянн[а-я]+ фиксированн[а-я]+ открыти[еяю] размещени[еяю] строительств[оа] "
    "постійн[а-яі]+ фіксован[а-яі]+ відкриття"
)
_COST = _any_of(
    "costs? charges? fees? expenses? price kosten coûts? frais cost[oe]s? costi custos? koszty? náklady "
    "kostnad(?:er)? maliyeti? затраты расходы издержки стоимость цена плата витрати вартість"
)
_CERTAIN = re.compile(rf"\b{_OPENING} ?{_COST}\b|\b{_COST}(?: \w+){{0,2}} {_OPENING}\b|\bfixed \w+ {_COST}\b")
_POSSIBLE = re.compile(rf"{_OPENING}|f i")
_NAMES_HEADING = re.compile(
    r"\b"
    + _any_of(
        "plants? facility facilities sites? warehouses? depots? locations? factory customers? clients? "
        "names? id no nr number index from werk standort lager kunde usine entrepôt planta almacén cliente "
        "impianto magazzino zakład завод склад пункт предприятие номер клиент потребитель"
    )
    + r"\b"
)
_QUALIFIERS = frozenset({"max", "maximum", "annual", "yearly", "monthly", "plant", "customer"})
_UNITS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_LONGEST_LABEL = 200


def opening_match(label: str) -> Match:
    """How surely a label such as "Fixed_cost (€)" speaks of opening costs."""
    words = " ".join(_words(_plain(label))).replace("set up", "setup").replace("start up", "startup")
    if _CERTAIN.search(words):
        return Match.CERTAIN
    return Match.POSSIBLE if _POSSIBLE.fullmatch(words) and not re.search(r"\d", label) else Match.NONE


def heads_names(label: str) -> bool:
    """Whether a label such as "Plant no." stands over names. "Plant 1" is itself a name."""
    is_numbered = re.search(r"\d|\s[A-ZА-Я]$", label) is not None
    return label in ("", "#", "№") or (not is_numbered and _NAMES_HEADING.search(_plain(label)) is not None)


def is_amount_label(label: str) -> bool:
    """Whether a label such as "Max capacity (t)" speaks of supplies, demands or totals, and no more."""
    words = [word for word in _words(label.lower()) if word not in _QUALIFIERS]
    return bool(words) and all(map(is_bare_label, words)) and not re.search(r"\d$", label)


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", _UNITS.sub(" ", label[:_LONGEST_LABEL]))
