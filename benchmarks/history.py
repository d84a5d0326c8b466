"""Plays the same sort of day 251 times into one book, and prints how long each took."""

import random
import sys
import time
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import django

DAYS, LINES = 251, 3_000


def play() -> None:
    from benchmarks import days
    from clearing import book
    from clearing.journal import Envelope
    from novate import timeline

    def send(at: datetime, kind: str, header: str, lines: list[str]) -> None:
        receipt = timeline.send_at(at, Envelope(kind, f"{kind}.csv", "\n".join((header, *lines, "")).encode()))
        if receipt.status != "accepted":
            sys.exit(f"{kind} at {at} was {receipt.status}: {receipt.faults[:1]}")

    # Only the furthest months are held, so that nothing expires and the days stay alike.
    day, members = date(2026, 1, 5), days.MEMBERS[:6]
    series, prices = days.listed(date(2027, 2, 1), months_ahead=1)
    series = [cells for cells in series if ",2027-03," in cells and cells.startswith("NYBOT")]
    files = days.reports(day, series, LINES, random.Random(1), members)
    at = datetime(2026, 1, 5, 18, tzinfo=ZoneInfo("America/New_York"))
    timeline.begin(at)
    send(at, "members", "member,name", [f"{code},Demo {code}" for code in members])
    for _ in range(DAYS):
        start, at = time.perf_counter(), datetime.combine(day, at.timetz())
        send(at, "prices", days.PRICES_HEADER, [f"{day}{line[10:]}" for line in prices if ",NYBOT," in line])
        for lines in files.values():
            send(at, "positions", days.HEADER, [f"{day}{line[10:]}" for line in lines])
        day = book.current_market().calendars["NYBOT"].after(day)
        timeline.run_through(datetime.combine(day, at.timetz()) - timedelta(minutes=1))
        print(time.perf_counter() - start)
    timeline.require_no_failures()


if __name__ == "__main__":
    django.setup()
    play()
