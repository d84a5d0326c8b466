"""Reading a bank's advices (ISO 20022 camt.054), statements (camt.053) and reports (camt.052) as `deposits` lines."""

from delivery.camt.entries import DIRECTIONS
from delivery.camt.reports import CAMT_054

__all__ = ["CAMT_054", "DIRECTIONS"]
