"""Opens a book on a date, and plays one more day for each line of input. Prints its seconds, and the next date."""

import random
import sys
import time
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import django

LINES = 3_000


def play(day: date) -> None:
    from benchmarks import days
    from clearing import book
    from clearing.journal import Envelope
    from novate import timeline

    def send(at: datetime, kind: str, header: str, lines: list[str]) -> None:
        receipt = timeline.send_at(at, Envelope(kind, f"{kind}.csv", "\n".join((header, *lines, "")).encode()))
        if receipt.status != "accepted":
            sys.exit(f"{kind} at {at} was {receipt.status}: {receipt.faults[:1]}")

    # Only the furthest months are held, so that nothing expires and the days stay alike.
    members = days.MEMBERS[:6]
    series, prices = days.listed(date(2027, 2, 1), months_ahead=1)
    series = [cells for cells in series if ",2027-03," in cells and cells.startswith("NYBOT")]
    files = days.reports(day, series, LINES, random.Random(1), members)
    at = datetime(day.year, day.month, day.day, 18, tzinfo=ZoneInfo("America/New_York"))
    timeline.begin(at)
    send(at, "members", "member,name", [f"{code},Demo {code}" for code in members])
    for _ in sys.stdin:
        start, at = time.perf_counter(), datetime.combine(day, at.timetz())
        send(at, "prices", days.PRICES_HEADER, [f"{day}{line[10:]}" for line in prices if ",NYBOT," in line])
        for lines in files.values():
            send(at, "positions", days.HEADER, [f"{day}{line[10:]}" for line in lines])
        day = book.current_market().calendars["NYBOT"].after(day)
        timeline.run_through(datetime.combine(day, at.timetz()) - timedelta(minutes=1))
        seconds = time.perf_counter() - start
        timeline.require_no_failures()
        print(seconds, day, flush=True)


if __name__ == "__main__":
    django.setup()
    play(date.fromisoformat(sys.argv[1]))
