"""Words that people use in tables: for statistics, units, levels and bookkeeping.

They only add to the evidence of the cells, so a language that is missing here is still read.
"""

import re
from collections.abc import Iterable

from ...formulation.text import loosely
from .grid import Cell

_TOTAL = (
    r"(?:grand|sub|sous)?[ -]?tota(?:l[est]?|al|ux)|sum(?:me|ma|a)?|som(?:me|ma|a)?|\w+summ[ea]"
    r"|gesamt\w*|insgesamt|razem|celkem|összesen|yhteensä|toplam|jumlah|итого|всего|сумма|σύνολο"
    r"|合計|合计|小計|小计|总计|総計|합계|소계|المجموع|σ|∑|[計计]"
)
_STATISTIC = (
    r"means?|averages?|avg|median[ae]?|médiane|s\.?d|s\.?e\.?m?"
    r"|st(?:an)?d(?:ard)?\.? ?(?:dev|err)\w*"
    r"|stdev\w*|variance|count|cv|rsd|mittelwerte?|mw|durchschnitt|standardabweichung|stabw"
    r"|varianz|anzahl|moyenne|[ée]cart[ -]type|m[eé]dia|promedio|desv\w+|deviazione|gemiddelde"
    r"|medel\w+|gj?ennoms?nitt|gennemsnit|keskiarvo|średnia|průměr|átlag|ortalama|rata-rata"
    r"|средн\w+|медиана|平均[值値]?|標準偏差|标准差|中央値|中位数|평균|표준편차|المتوسط|ø|⌀|x̄"
)
_EXTREME = (
    r"m[ií]n(?:im[uoa]m?)?|m[aá]x(?:im[uoa]m?)?|мин|макс|最[小大][值値]?|range|std|n|q[13]|\d\d%"
)


def _phrase(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\w)(?:{words})(?!\w)")


_TOTALS, _STATISTICS = _phrase(_TOTAL), _phrase(f"{_TOTAL}|{_STATISTIC}")
_EXTREMES = re.compile(rf"(?:{_EXTREME})[.:]?")
_TRIAL = re.compile(
    r"[a-z]{1,2}|[-+−]?.|.*(?:[cz]entr|center|mid|mitte|milieu|[ck]ontrol|base|ref|confirm|check|rep"
    r"|extra|axial|star|null|zero|nominal|центр|中心).*"
)
_BOOKKEEPING = re.compile(
    r"(?:run|trial|test|exp(?:eriment)?|obs(?:ervation)?|sample|row|point|step|rep|replicat\w+|std"
    r"|standard|random)[ _.]?(?:no\.?|nr\.?|number|id|#|order)?|no\.?|nr\.?|#|id|index|order|seed"
    r"|stream|date|(?:pt|point) ?type|centerpt|column a"
)
_BLOCK = re.compile(r"(?:block|blk|batch|day|shift|lot|session)s?(?: ?(?:no\.?|number|id|#))?")

_SYMBOL = (
    r"[pnuμmcdhk]?(?:[gmlsavwjnkf]|pa|hz|mol|bar|wh|db|cal|ohm|ω|ev)|gpa|ghz|[cdht]|sec|min|hrs?|yr"
    r"|deg|psi|rpm|pp[mb]|atm|torr|cp|lbs?|oz|ft|in|gal|wt|vol|usd|eur|gbp|chf|pct|pcs|au|u|eq|cc"
)
_SPELT = (
    r"(?:kilo|milli|micro|mikro|[cz]enti|nano|mega)?(?:se[ck][ou]nd|segund|minut|hour|heure|hora"
    r"|stunde|day|jour|d[ií]a|tage|week|month|year|degr[eé]|grad|celsius|centigrade|fahrenheit"
    r"|kelvin|per ?cent|pro[cz]ent|pour ?cent|por ?c[ie]+nt|gramm?|lit[er]+|met[er]+|inch|feet"
    r"|pound|ounce|tonn?|volt|amp|amper|watt|joule|newton|pascal|hertz|mol|molar|dollar|euro|cent"
    r"|unit|piece|item|stück|unitless|dimensionless|coded|none|минут|градус|процент|час)"
    r"(?:e?s|en?|[oia]s?|ы|ов)?|per|pro|par|por|of|мин|сек|[мк]?[гмлс]|ч|[分秒度]|時間|分钟|小时"
)
_UNIT_WORD = re.compile(f"{_SYMBOL}|{_SPELT}")

_SIGNS = {"+": 1, "＋": 1, "(+)": 1, "(-)": -1} | dict.fromkeys("-−–—‐‑－", -1)
_NAMED_LEVELS = {
    word: level
    for level, words in (
        (-1, "low lo l minus niedrig tief bas bajo baixo basso laag низкий 低"),
        (0, "mid middle medium med m o centre center mittel mitte moyen medio médio средний 中"),
        (1, "high hi h plus hoch haut alto hoog высокий 高"),
    )
    for word in words.split()
}


def names_total(label: str) -> bool:
    return _TOTALS.search(loosely(label)) is not None


def names_statistic(label: str) -> bool:
    return len(label) <= 60 and _STATISTICS.search(loosely(label)) is not None


def may_name_statistic(label: str) -> bool:
    """Also such words as "min" and "max", which may just as well label a level."""
    return names_statistic(label) or _EXTREMES.fullmatch(loosely(label)) is not None


def names_trial(label: str) -> bool:
    """Whether it is a label such as "centre" or "CP", which a trial of its own kind may bear."""
    return _TRIAL.fullmatch(loosely(label)) is not None


def is_unit(cell: Cell) -> bool:
    """Whether it is nothing but a unit: "mol/L" is, and "Temp (°C)" is not."""
    text = loosely(cell)
    if re.fullmatch(r"[(\[].*[)\]]|[-–—]", text):
        return True
    words = re.findall(r"[^\W\d_]+", text.replace("º", "°"))
    if re.fullmatch(r"[a-z]\d+", text) and text not in ("m2", "m3"):
        return False
    return all(map(_UNIT_WORD.fullmatch, words)) and bool(words or re.search("[%‰°$€£¥]", text))


def level(cell: Cell) -> int | None:
    """The coded level that a sign, or a word such as "low", stands for."""
    if not isinstance(cell, str) or len(cell) > 8:
        return None
    return _SIGNS.get(cell, _NAMED_LEVELS.get(cell.casefold()))


def is_sign(cell: Cell) -> bool:
    return cell in _SIGNS


def are_signs(cells: Iterable[Cell]) -> bool:
    """Whether these levels are all signs, among which the letter o stands for a zero."""
    return all(is_sign(cell) or cell in ("o", "O") for cell in cells)


def is_bookkeeping(name: str) -> bool:
    """Whether a column's name says that it only counts or labels the trials."""
    return _BOOKKEEPING.fullmatch(loosely(name)) is not None


def is_block(name: str) -> bool:
    return _BLOCK.fullmatch(loosely(name)) is not None
