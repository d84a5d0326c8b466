from positions.models.house import CloseOut, OpenedSeries, Opening, Reopening
from positions.models.limits import AccountOwner, Exemption, LargePosition, Limit
from positions.models.reports import Closing, Correction, Movement, Publication, Report, ReportLines
from positions.models.trades import Cash, TradeFeed, TradeSide, Turnover, UnpostedDay
from positions.models.transfers import Transfer, TransferLeg

__all__ = [
    "AccountOwner",
    "Cash",
    "CloseOut",
    "Closing",
    "Correction",
    "Exemption",
    "LargePosition",
    "Limit",
    "Movement",
    "OpenedSeries",
    "Opening",
    "Publication",
    "Reopening",
    "Report",
    "ReportLines",
    "TradeFeed",
    "TradeSide",
    "Transfer",
    "TransferLeg",
    "Turnover",
    "UnpostedDay",
]
