"""The geometry of the open interest chart. The template draws it as SVG."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import pairwise
from typing import Any

from clearing.rules.amounts import plain
from clearing.rules.series import Series

LEFT, RIGHT, TOP, BOTTOM = 56, 950, 26, 216
MOST_LABELS = 14


def strike_chart(interest: Mapping[Series, int], price: Decimal | None) -> dict[str, Any] | None:
    if not (tallest := max(interest.values(), default=0)):
        return None
    strikes = sorted({series.strike for series in interest})
    gap = min((high - low for low, high in pairwise(strikes)), default=strikes[0] / 100)
    low, high = min(strikes[0], price or strikes[0]) - gap, max(strikes[-1], price or 0) + gap
    step = next(m * 10**e for e in range(12) for m in (1, 2, 5) if m * 10**e * 4 >= tallest)
    ceiling = -(-tallest // step) * step

    def x(value: Decimal) -> int:
        return int(LEFT + (RIGHT - LEFT) * (value - low) / (high - low))

    def y(contracts: int) -> int:
        return BOTTOM - (BOTTOM - TOP) * contracts // ceiling

    width = max(min((x(low + gap) - LEFT) * 2 // 5, 22), 1)
    labels: list[tuple[int, str]] = []
    for strike in strikes:
        if not labels or x(strike) - labels[-1][0] >= (RIGHT - LEFT) // MOST_LABELS:
            labels.append((x(strike), plain(strike)))
    bars = [
        {
            "series": s,
            "contracts": n,
            "x": x(s.strike) - width * (s.put_call == "C"),
            "y": y(n),
            "height": BOTTOM - y(n),
        }
        for s, n in interest.items()
    ]
    levels = [(y(contracts), contracts) for contracts in range(0, ceiling + 1, step)]
    return {"bars": bars, "width": width, "labels": labels, "levels": levels, "marker": price and x(price)}
