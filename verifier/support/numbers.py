"""Exact numbers. No length in the product is ever a float."""

import re
from fractions import Fraction
from functools import lru_cache

Number = int | Fraction
"""Whole numbers stay `int`, which is many times faster than `Fraction`."""

PLACES = 9
_DECIMAL = re.compile(rf"[-+]?[0-9]{{1,12}}([.,][0-9]{{1,{PLACES}}})?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


def exact(value: Number) -> Number:
    """`value`, as an `int` if it is whole."""
    return value.numerator if value.denominator == 1 else value


@lru_cache(maxsize=4096)
def parse_number(text: str) -> Number:
    """Read a decimal with a point or a comma. Raises `ValueError`, with the cause, if it is none or is ambiguous."""
    if not _DECIMAL.fullmatch(text):
        raise ValueError(f"'{text}' is not a number of up to 12 digits and {PLACES} decimals")
    if _THOUSANDS.fullmatch(text):
        whole, decimal = text.replace(",", ""), text.replace(",", ".")
        raise ValueError(f"'{text}' is ambiguous: write {whole} or {decimal}")
    return exact(Fraction(text.replace(",", ".")))


def show_number(value: Number, places: int = PLACES) -> str:
    """`value` as a decimal without trailing zeros. Exact for whatever `parse_number` returns."""
    whole, rest = divmod(abs(round(value * 10**places)), 10**places)
    return f"{'-' if value < 0 else ''}{whole}.{rest:0{places}}".rstrip("0").rstrip(".")


def show_metres(value: Number) -> str:
    return f"{show_number(value)} m"
