from enum import StrEnum


class PayCollectState(StrEnum):
    ISSUED = "issued"  # its currency had no settlement bank, so Novate does not follow it
    DUE = "due"
    OVERDUE = "overdue"
    INSTRUCTED = "instructed"  # the house has ordered its bank to pay, and waits for the bank's word
    OWED = "owed"  # the order came back or was cancelled, and waits for staff to issue it anew
    PAID = "paid"
    CLOSED = "closed"  # staff have recorded that what was left of it was settled in some other way


UNPAID = (PayCollectState.DUE, PayCollectState.OVERDUE)
UNFINISHED = (*UNPAID, PayCollectState.INSTRUCTED, PayCollectState.OWED)
