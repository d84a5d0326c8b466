"""NYBOT's euro-yen contract is EUR 100,000, so a move of 1 is JPY 100,000."""

from tests.desk import Desk, cells

YEN, CALL, PUT = "NYBOT EURJPY 2026-06", "NYBOT EURJPY 2026-06 C 160", "NYBOT EURJPY 2026-06 P 165"
THURSDAY, FRIDAY, MONDAY, LAST_DAY = "2026-06-04", "2026-06-05", "2026-06-08", "2026-06-15"


class House(Desk):
    def closes(self, series, day):
        """Such as `101 10/0`, or `101 customer 10/0`."""
        exchange, product, expiry, put_call, strike = [*series.split(), "", ""][:5]
        named = {"exchange": exchange, "product": product, "expiry": expiry, "put_call": put_call, "strike": strike}
        return [
            f"{row['member']} {row['origin']} {row['long']}/{row['short']}".replace("house ", "")
            for row in self.table("positions", business_date=day, **named)
        ]

    def cash(self, day=None):
        """Each member's total, over its origins and, unless one is named, all days."""
        totals = {}
        for row in self.table("cash", **({"business_date": day} if day else {})):
            totals[row["member"]] = totals.get(row["member"], 0) + int(row["total"])
        return {member: total for member, total in totals.items() if total}

    def pair(self, series, quantity, long="101", short="202", **options):
        """Both sides' reports."""
        return self.report((long, series, quantity, 0), (short, series, 0, quantity), **options)

    def transfer(
        self,
        series,
        long=0,
        short=0,
        giver="101 house",
        to="303 house",
        price="",
        trade="",
        name="X1",
        day=None,
        **sent,
    ):
        parties = f"{giver} {to}".replace(" ", ",")
        line = f"{day or self.day},{name},{parties},{cells(series)},{long},{short},agreed,{price},{trade}"
        return self.send("transfers", line, more="price,trade_id", **sent)

    def cancel(self, name, day=THURSDAY):
        return self.take("trade-cancellations", f"{day},NYBOT,{name},struck out by the exchange")
