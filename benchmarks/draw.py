"""One random draw: a third of ten million contracts, held by 120 holders of unequal size."""

from decimal import Decimal

from clearing.rules.series import series_of
from options.rules.draw import assign

CONTRACTS = 10_000_000

if __name__ == "__main__":
    shorts = {
        (str(101 + place // 2), ("house", "customer")[place % 2]): CONTRACTS // (6 * place + 9) for place in range(120)
    }
    shorts["101", "house"] += CONTRACTS - sum(shorts.values())
    assign("random", "5e" * 32, series_of("CME", "NZDUSD", "2026-03", "C", Decimal("0.6")), shorts, CONTRACTS // 3)
