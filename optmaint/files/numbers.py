"""Numbers as people write them: decimal commas, thousands separators, currency and percent signs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal

_CODES = "USD|EUR|GBP|CHF|JPY|CNY|INR|PLN|CZK|HUF|SEK|NOK|DKK|CAD|AUD|NZD|BRL|ZAR|MXN|RUB|TRY|KRW"
_CURRENCY = rf"(?:(?:US|[ACR])?\$|[€£¥₹₩₽₺]|zł|Kč|kr\.?|Fr\.|Ft|{_CODES})"
_WRITTEN = re.compile(
    rf"(?P<sign>[-+]?) *(?P<before>{_CURRENCY})? *(?P<inner_sign>[-+]?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,' ]{{0,60}}\d)?[.,]?)(?P<exponent>[eE][-+]?\d{{1,4}})?"
    rf" *(?P<after>{_CURRENCY}|%)?",
    re.ASCII,
)
_PLAIN = re.compile(r"-?\d{1,300}(?:\.\d*)?", re.ASCII)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SIGNS = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-", "’": "'", "％": "%"})
_SIGNS |= {ord(wide): plain for wide, plain in zip("０１２３４５６７８９．，－", "0123456789.,-", strict=True)}
_OTHER = {".": ",", ",": "."}


@dataclass
class NumberStyle:
    """How one file writes numbers. `decimal` is None where 1,200 and 1.200 could be read either way."""

    decimal: str | None = None
    points_are_decimal: bool = True
    currencies: set[str] = field(default_factory=set)

    @classmethod
    def shown_by(cls, texts: Iterable[str], points_are_decimal: bool) -> "NumberStyle":
        """The style that the unambiguous numbers among `texts` agree on."""
        marks: set[str | None] = set()
        for text in texts:
            if ("," in text or ("." in text and "." not in marks)) and (match := _match(text)):
                marks.add(_decimal_mark(match["digits"], bool(match["exponent"])))
        marks.discard(None)
        return cls(next(iter(marks)) if len(marks) == 1 else None, points_are_decimal and "," not in marks)

    def read(self, text: str, percent: bool) -> int | float:
        """Raises ValueError with the cause. `percent` says whether the value can be a percentage."""
        if _PLAIN.fullmatch(text):
            if "." not in text:
                return int(text)
            if self.decimal == "." or (self.decimal is None and self.points_are_decimal):
                return float(text)
        if (match := _match(text)) is None:
            infinite = text.strip("+-.").lower() in ("nan", "inf", "infinity")
            raise ValueError("is not a finite number" if infinite else "is not a number")
        digits = match["digits"]
        mark = _decimal_mark(digits, bool(match["exponent"])) or self._settle(digits)
        whole, _, fraction = digits.partition(mark)
        grouped = re.fullmatch(rf"\d*|\d{{1,3}}([{_OTHER[mark]}' ])(?:\d{{2,3}}\1)*\d{{3}}", whole)
        if not grouped or not (fraction.isdigit() or not fraction):
            raise ValueError("is not a number")
        sign = "-" if "-" in (match["sign"], match["inner_sign"]) else ""
        value = Decimal(f"{sign}{re.sub(r'[^0-9]', '', whole) or 0}.{fraction or 0}{match['exponent'] or ''}")
        if match["after"] == "%":
            if not percent:
                raise ValueError("is a percentage, which has no meaning here")
            return float(value / 100)
        if currency := match["before"] or match["after"]:
            self._note_currency(currency)
        return float(value) if fraction or match["exponent"] else int(value)

    def _settle(self, digits: str) -> str:
        if not _EITHER.fullmatch(digits):
            return "."
        if self.decimal is not None:
            return self.decimal
        if "." in digits and self.points_are_decimal:
            return "."
        whole, fraction = re.split("[.,]", digits)
        small = f"{whole}.{fraction}".rstrip("0").rstrip(".")
        raise ValueError(
            f"is ambiguous: the {'comma' if ',' in digits else 'point'} could be a thousands separator "
            f"({whole}{fraction}) or a decimal mark ({small}). Write {whole}{fraction} or {whole}.{fraction}0, "
            "or give the file's decimal mark"
        )

    def _note_currency(self, currency: str) -> None:
        self.currencies.add({"€": "EUR", "£": "GBP", "zł": "PLN", "USD": "$", "US$": "$"}.get(currency, currency))
        if len(self.currencies) > 1:
            both, self.currencies = " and ".join(sorted(self.currencies)), {min(self.currencies)}
            raise ValueError(f"mixes currencies ({both}), and nothing is converted")


def _match(text: str) -> re.Match[str] | None:
    return _WRITTEN.fullmatch(" ".join(text.translate(_SIGNS).split())) if len(text) < 100 else None


def _decimal_mark(digits: str, exponent: bool) -> str | None:
    """The decimal mark that these digits show, if they show one."""
    marks = [sign for sign in digits if sign in ".,"]
    if not marks or (_EITHER.fullmatch(digits) and not exponent):
        return None
    return _OTHER[marks[-1]] if len(marks) > 1 and len(set(marks)) == 1 else marks[-1]
