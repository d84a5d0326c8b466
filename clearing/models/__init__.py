from clearing.models.journal import Book, Entry, Original, Receipt, Submission
from clearing.models.postings import Posting
from clearing.models.records import Breach, Break, Job, Lane, LastPrice, Notice, Price, PriceCorrection, PriceLimit
from clearing.models.reference import (
    CalendarDay,
    ContractDate,
    ExpiringReport,
    Extension,
    FailureToOpen,
    Member,
    PinnedYear,
    RulebookVersion,
)

__all__ = [
    "Book",
    "Breach",
    "Break",
    "CalendarDay",
    "ContractDate",
    "Entry",
    "ExpiringReport",
    "Extension",
    "FailureToOpen",
    "Job",
    "Lane",
    "LastPrice",
    "Member",
    "Notice",
    "Original",
    "PinnedYear",
    "Posting",
    "Price",
    "PriceCorrection",
    "PriceLimit",
    "Receipt",
    "RulebookVersion",
    "Submission",
]
