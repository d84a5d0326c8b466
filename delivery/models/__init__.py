from delivery.models.banks import ClsArrangement, DeliveryBank, StandingInstruction, TransferBank
from delivery.models.payments import Alarm, Charge, DeliveryEvent, Directive, Obligation, Payment, Payout
from delivery.models.pools import Delivery, Pool, PoolPosition, Statement

__all__ = [
    "Alarm",
    "Charge",
    "ClsArrangement",
    "Delivery",
    "DeliveryBank",
    "DeliveryEvent",
    "Directive",
    "Obligation",
    "Payment",
    "Payout",
    "Pool",
    "PoolPosition",
    "StandingInstruction",
    "Statement",
    "TransferBank",
]
