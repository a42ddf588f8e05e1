"""The words with which people head a tableau's margins. Others work too, but these settle doubts."""

import re
from enum import Enum


class Margin(Enum):
    SUPPLY = "supply"
    DEMAND = "demand"
    TOTAL = "total"


_WORDS = {
    Margin.SUPPLY: (
        "supply supplies capacity capacities availability available stock stocks "
        "angebot vorrat kapazität offre offres provision provisions disponibilité oferta offerta "
        "disponibilidad disponibilità aanbod podaż arz persediaan kapasitas "
        "запас запасы запаси предложение пропозиція мощность мощности 供应量 供给 产量 供給"
    ),
    Margin.DEMAND: (
        "demand demands requirement requirements required need needs orders "
        "bedarf nachfrage demande demandes commandes besoin besoins demanda domanda procura "
        "vraag popyt talep permintaan "
        "спрос попит потребность потребности потреба потреби заявки 需求量 需求 销量 需要"
    ),
    Margin.TOTAL: "total totals sum summe totale итого всего разом усього 合计",
}
_MARGINS = {word: margin for margin, words in _WORDS.items() for word in words.split()}


def margin_named(label: str) -> Margin | None:
    """The margin that a label such as "Total supply (t)" speaks of. "Supply_1" is a name, not a label."""
    if re.search(r"\d$", label):
        return None
    margins = {_MARGINS.get(word) for word in re.findall(r"[^\W\d_]+", label.lower())} - {None}
    if len(margins) > 1:
        margins.discard(Margin.TOTAL)
    return margins.pop() if len(margins) == 1 else None


def is_bare_label(label: str) -> bool:
    """Whether `label` is nothing but the word for a margin, and so hardly anybody's name."""
    return label.lower() in _MARGINS
