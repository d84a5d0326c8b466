"""Checks on banks', accounts' and firms' identifiers. Each returns the compact form, or raises Refusal."""

import re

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
