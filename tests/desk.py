"""Drives a rehearsal book in a few words. Times are New York's."""

from copy import deepcopy
from datetime import date, datetime
from functools import wraps
from zoneinfo import ZoneInfo

from django.db import connection

from clearing import audit, book, export, housekeeping
from clearing.intake import KINDS
from clearing.journal import OPERATOR, Envelope
from clearing.models import Book
from novate import timeline
from tests import resting
from tests.rows import copy_rows, put_back

NEW_YORK = ZoneInfo("America/New_York")


def ny(text):
    return datetime.fromisoformat(text).replace(tzinfo=NEW_YORK)


def cells(series):
    """`NYBOT EURJPY 2026-03 C 180` as five CSV cells."""
    return ",".join([*series.split(), *[""] * 5][:5])


def header(kind):
    return ",".join(column.name for column in KINDS[kind].columns if not column.optional)


class Desk:
    # The rows of each book as it first opened, by start and members. None makes every book open the long way.
    openings = {}

    def __init__(self, start, members=("101", "202", "303")):
        self.now = ny(start)
        key = start, tuple(members)
        if self.openings is None or not connection.in_atomic_block:
            self._open(members)
        elif key in self.openings:
            put_back(self.openings[key])
        else:
            self._open(members)
            self.openings[key] = copy_rows()
        resting.rest()

    def with_every_exchange(self):
        """For a test that looks at what the clock does where no file has come."""
        resting.wake()
        return self

    def _open(self, members):
        Book.objects.create(pk=1, rehearsal=True, clock=self.now)
        list(housekeeping.load_shipped_rulebooks())
        lines = (f"{code},Demo {code},D{code}US00,ops@firm{code}.example" for code in members)
        self.take("members", *lines, more="bic,email")

    @property
    def day(self):
        return self.now.date().isoformat()

    def at(self, when):
        """Sets the time at which the next files arrive: `19:00` today, or `2026-03-06 19:00`."""
        self.now = ny(when if "-" in when else f"{self.day} {when}")
        return self

    def run(self, when):
        timeline.run_through(self.at(when).now)
        return self

    def send_file(self, kind, content, name="", sender=OPERATOR, **envelope):
        return timeline.send_at(self.now, Envelope(kind, name or f"{kind}.csv", content, sender, **envelope))

    def send(self, kind, *lines, more="", **envelope):
        """Lines hold the kind's required columns in order, then those named in `more`."""
        top = ",".join(filter(None, (header(kind), more)))
        return self.send_file(kind, "\n".join((top, *lines)).encode(), **envelope)

    def take(self, kind, *lines, **options):
        receipt = self.send(kind, *lines, **options)
        assert receipt.status in ("accepted", "late"), faults(receipt)
        return receipt

    def report(self, *positions, day=None, reason="", **options):
        """Each position is (member, series, long, short), in the member's house account."""
        lines = [
            f"{day or self.day},{m},H1,house,{cells(s)},{long},{short},{reason}" for m, s, long, short in positions
        ]
        return self.send("positions", *lines, more="reason", **options)

    def price(self, future, price, day=None, reason=""):
        return self.send("prices", f"{day or self.day},{future.replace(' ', ',')},{price},{reason}", more="reason")

    def instruct(self, member, series, quantity, action="exercise", day=None, reference=""):
        line = f"{day or self.day},{member},house,{cells(series)},{action},{quantity},{reference}"
        return self.send("instructions", line, more="reference")

    def trade(
        self, series, quantity, price, sort="outright", buyer="101", seller="202", name=None, volatility="", reason=""
    ):
        self.trades = getattr(self, "trades", 0) + 1
        line = (
            f"{self.day},{name or self.trades},{cells(series)},{quantity},{price},{sort},{buyer},house,{seller},house"
        )
        return self.send("trades", f"{line},{volatility},{reason}", more="volatility,reason")

    def release(self, series, day=None, **options):
        return self.send("releases", f"{day or self.day},{cells(series)},confirmed by telephone", **options)

    def state(self, member, future, long, short, net="yes"):
        return self.send("statements", f"{member},H1,house,{future.replace(' ', ',')},{long},{short},{net}")

    def table(self, name, columns="", viewer=None, **filters):
        """The named columns of each row as one string, or whole rows as dicts."""
        table = export.TABLES[name]
        rows = [
            dict(zip(table.columns, table.texts(row), strict=True))
            for row in export.rows(table, export.Query(viewer, filters))
        ]
        return [" ".join(row[column] for column in columns.split()).strip() for row in rows] if columns else rows

    def open_breaks(self, *kinds):
        found = self.table("breaks", "kind member", status="open")
        return [each for each in found if each.split()[0].startswith(kinds)] if kinds else found


def played_once(scene):
    """For a function that opens a desk and plays to some point. Later calls with the same arguments get a copy."""
    kept = {}

    @wraps(scene)
    def play(*arguments, **named):
        key = arguments, tuple(named.items())
        if Desk.openings is None or not connection.in_atomic_block:
            return scene(*arguments, **named)
        if key in kept:
            put_back(kept[key][1])
        else:
            kept[key] = scene(*arguments, **named), copy_rows()
        return deepcopy(kept[key][0])

    return play


def faults(receipt):
    return "\n".join(map(str, receipt.fault_list))


def warnings(receipt):
    return "\n".join(map(str, receipt.warning_list))


def refused(receipt, *words):
    assert receipt.status == "rejected"
    for word in words:
        assert word in faults(receipt)
    return True


def flaws():
    """What `novate verify` would find, beyond the journal."""
    market = book.current_market()
    return [flaw.what for check in audit.CHECKS.values() for flaw in check(market, date.min)]
