"""Members keep the hashes on their receipts, so the way that a hash is made can never change."""

from datetime import datetime

from clearing import journal
from clearing.journal import Envelope, Sender
from clearing.models import Book, Entry


def test_an_entrys_hash_is_the_sha256_of_its_facts_spelled_out(db):
    r"""The hash is what `sha256sum` prints for these lines, joined with nothing between or after them:

        ["0000000000000000000000000000000000000000000000000000000000000000",1,"2026-03-06T14:30:00.000250+00:00",
        "members","members.csv","7988b286237babcdcfa67c3c7ecd37d7775ee45d8c0e9dc25f426002ed18cb7a",27,false,
        "staff","zo\u00eb","101","A \"new\" firm",7,"retry-1"]

    The digest among them is `printf 'member,name\n101,Demo Alder\n' | sha256sum`.
    """
    Book.objects.create(pk=1, rehearsal=True, clock=datetime.fromisoformat("2026-03-06T09:30:00.000250-05:00"))
    content, sender = b"member,name\n101,Demo Alder\n", Sender("staff", "zoë", "101")
    journal.record(Envelope("members", "members.csv", content, sender, 'A "new" firm', approves=7, key="retry-1"))
    journal.seal()
    assert Entry.objects.get().hash == "2406435824fea6031d10af5f980080c1faa2a64055a1856d6ff2db29b1886f9b"
