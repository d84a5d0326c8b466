from delivery.models.banks import ClsArrangement, DeliveryBank, SettlementBank, StandingInstruction, TransferBank
from delivery.models.payments import (
    Alarm,
    AwaitedPayment,
    Charge,
    DeliveryEvent,
    Directive,
    Obligation,
    Payment,
    Payout,
)
from delivery.models.pools import Delivery, Pool, PoolPosition, Statement

__all__ = [
    "Alarm",
    "AwaitedPayment",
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
    "SettlementBank",
    "StandingInstruction",
    "Statement",
    "TransferBank",
]
