"""How the made-up market's files reach the clearing house."""

from collections.abc import Sequence
from datetime import datetime, time
from zoneinfo import ZoneInfo

from clearing.export import csv_file
from clearing.journal import OPERATOR, Envelope, Role, Sender
from clearing.models import Receipt
from clearing.rules.errors import BrokenInvariant
from novate import timeline
from novate.demo.firms import Firms, Line

NEW_YORK = ZoneInfo("America/New_York")


class Courier:
    """Hands lines in as a CSV file, at a time in New York on the day that the firms have reached."""

    def __init__(self, firms: Firms) -> None:
        self.firms = firms

    def at(self, clock: str) -> datetime:
        return datetime.combine(self.firms.day, time.fromisoformat(clock), NEW_YORK)

    def send(
        self, clock: str, kind: str, lines: Sequence[Line], member: str = "", *, sound: bool = True
    ) -> Receipt | None:
        """From a member, or else from the operator. No lines make no file. A `sound` file must not be refused."""
        if not lines:
            return None
        if member:
            sender = Sender(Role.MEMBER, f"firm{member}", member)
            name = f"{self.firms.day}-{kind}-{member}.csv"
        else:
            sender = OPERATOR
            name = f"{self.firms.day}-{kind}.csv"
        content = csv_file(list(lines[0]), (line.values() for line in lines))
        receipt = timeline.send_at(self.at(clock), Envelope(kind, name, content, sender))
        if sound and receipt.status == Receipt.Status.REJECTED:
            raise BrokenInvariant(f"the made-up market sent a bad file, {name}: {receipt.fault_list[0]}")
        return receipt
