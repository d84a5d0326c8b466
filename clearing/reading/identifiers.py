"""Checks on banks', accounts' and firms' identifiers. Each returns the compact form, or raises Refusal."""

import re

from clearing.rules.amounts import minor_unit
from clearing.rules.errors import Refusal


def bic(text: str) -> str:
    from schwifty import BIC  # loads bank registers, so only when needed
    from schwifty.exceptions import SchwiftyException

    try:
        return str(BIC(text))
    except SchwiftyException as error:
        raise Refusal(f"This is not a BIC: {error}.", "Give its 8 or 11 characters.") from None


def lei(text: str) -> str:
    """ISO 17442."""
    if not re.fullmatch(r"[A-Z0-9]{18}[0-9]{2}", text) or int("".join(str(int(c, 36)) for c in text)) % 97 != 1:
        raise Refusal("This is not a legal entity identifier.", "Check its 20 characters.")
    return text


def account(text: str, bank: str) -> str:
    """An IBAN wherever the bank's country has them, and otherwise a plain account number."""
    from schwifty import IBAN, registry
    from schwifty.exceptions import SchwiftyException

    compact, country = text.replace(" ", "").upper(), bank[4:6]
    try:
        registry.get_iban_spec(country)
    except (SchwiftyException, KeyError):
        if not re.fullmatch(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}", compact):
            if re.fullmatch(r"[A-Z0-9/.-]{1,34}", compact) and not re.fullmatch(r"[0-9]\.[0-9]+E[0-9]+", compact):
                return compact
            raise Refusal(
                "This is not an account number.", "Give up to 34 letters and digits.", column="account"
            ) from None
    try:
        return str(IBAN(compact))
    except SchwiftyException as error:
        raise Refusal(
            f"This is not an IBAN: {error}.", "Copy it from the bank's statement.", column="account"
        ) from None


def country_code(text: str) -> str:
    """ISO 3166's two letters, for a code or an English name. Empty if it is neither."""
    import pycountry  # loads its tables, so only when needed

    try:
        return str(pycountry.countries.lookup(text).alpha_2)
    except LookupError:
        return ""


def currency(code: str) -> str:
    try:
        minor_unit(code)
    except ValueError:
        raise Refusal(f"{code} is not a currency.", "Give its ISO 4217 code, such as EUR.") from None
    return code
