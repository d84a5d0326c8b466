from datetime import datetime
from typing import TypedDict

from clearing.export import TABLES, Table, Totals
from clearing.sources import computed, from_records
from delivery import defaults, models, summaries
from delivery.models import Delivery, Pool, PoolPosition, Statement
from delivery.rules.states import CALLED_OFF, ChargeStatus, ObligationState, OrderStatus, PaymentStatus

POOL = "exchange product expiry"
AMOUNTS = "long_amount short_amount netted_within netted_customers netted_firm"
ALL_ZERO = dict.fromkeys(AMOUNTS.split(), 0)
# An order that does not stand is issued anew, and would count twice.
ORDERED = Totals(money="amount", leaving_out={"status": [OrderStatus.CANCELLED, OrderStatus.RETURNED]})


class _Payout(TypedDict):
    confirmed_at: datetime | None
    status: str


class _Confirmed(TypedDict):
    confirmed: bool


def whether_confirmed(row: _Payout) -> _Confirmed:
    return {"confirmed": row["confirmed_at"] is not None and row["status"] != OrderStatus.RETURNED}


PAYOUTS = Table(
    "payouts",
    "Instructions to the delivery banks; also as pacs.009",
    f"reference {POOL} delivery side member currency amount value_date from_bic from_account to_bic to_account "
    "to_name issued_at confirmed confirmed_at status owed_again member_bic to_town to_country",
    "reference",
    from_records(models.Payout.objects.all(), adding=whether_confirmed),
    seen_by=("member",),
    totals=ORDERED,
)

CLS_INSTRUCTIONS = Table(
    "cls-instructions",
    "What each member submits to CLS; also as fxtr.014",
    f"reference {POOL} member side buy_currency buy_amount sell_currency sell_amount rate trade_date value_date "
    "cls_bic opposite opposite_bic opposite_cls_bic",
    f"{POOL} member reference side",
    computed(summaries.cls_instructions),
    seen_by=("member",),
    totals=Totals(money="buy_amount sell_amount"),
)

TABLES.add(
    Table(
        "statements",
        "Delivery statements that stand, after netting",
        f"{POOL} member {AMOUNTS} entry received_at late long_added short_added",
        f"{POOL} member",
        from_records(Statement.objects.all()),
        seen_by=("member",),
        totals=Totals(f"{AMOUNTS} long_added short_added", by="exchange product"),
    ),
    Table(
        "pools",
        "Contract months in delivery",
        f"{POOL} last_trading_day price matched_at released_for",
        POOL,
        from_records(Pool.objects.all()),
        seen_by="staff",
    ),
    Table(
        "delivery-positions",
        "What each member takes and delivers in matched pools",
        f"{POOL} member {AMOUNTS} source",
        f"{POOL} member",
        from_records(PoolPosition.objects.exclude(**ALL_ZERO)),
        seen_by=("member",),
        totals=Totals(AMOUNTS, by="exchange product"),
    ),
    Table(
        "deliveries",
        "Long members paired with short members",
        f"{POOL} long_member short_member base_currency base_amount quoted_currency quoted_amount price "
        "delivery_day route reference state round defaulter default_reason",
        f"{POOL} long_member short_member round",
        from_records(defaults.with_failures(Delivery.objects.all()), adding=defaults.who_defaulted),
        seen_by=("long_member", "short_member"),
        totals=Totals(
            money="base_amount quoted_amount",
            sides=("as the long", "as the short"),
            leaving_out={"state": CALLED_OFF},
        ),
    ),
    Table(
        "delivery-events",
        "Each change of a delivery's state",
        "reference step long_member short_member state at",
        "reference step",
        from_records(models.DeliveryEvent.objects.all()),
        seen_by=("long_member", "short_member"),
    ),
    Table(
        "obligations",
        "What each member has to pay or submit, and by when",
        f"{POOL} member side kind currency amount value_date due_at directive_due_at late_until centre "
        "required paid state reference doubt round",
        f"{POOL} member side round",
        from_records(models.Obligation.objects.all()),
        seen_by=("member",),
        totals=Totals(money="amount required paid", leaving_out={"state": [ObligationState.RELEASED]}),
    ),
    Table(
        "directives",
        "Directives to pay",
        "reference member member_name bank_name bank_address account_name account_number "
        "currency amount value_date entry",
        "reference",
        from_records(models.Directive.objects.all()),
        seen_by=("member",),
        totals=Totals(money="amount"),
    ),
    Table(
        "payments",
        "Movements at the house's banks, and what each was matched to",
        "entry bank_reference direction reference member currency amount value_date status detail account place",
        "entry place",
        from_records(models.Payment.objects.all()),
        seen_by=("member",),
        totals=Totals(
            money="amount", by="direction", leaving_out={"status": [PaymentStatus.DUPLICATE, PaymentStatus.REVERSED]}
        ),
    ),
    PAYOUTS,
    CLS_INSTRUCTIONS,
    Table(
        "delivery-board",
        "Each contract month's money, by currency",
        "expiry currency route due received paid_out outstanding next_deadline",
        "expiry currency route",
        computed(summaries.board),
        seen_by="staff",
    ),
    Table(
        "charges",
        "Fines, damages and costs of delivery",
        "business_date exchange member kind payee currency amount status reason delivery reference",
        "business_date reference",
        from_records(models.Charge.objects.all()),
        seen_by=("member", "payee"),
        totals=Totals(
            money="amount",
            sides=("to pay", "to receive"),
            leaving_out={"status": [ChargeStatus.WAIVED, ChargeStatus.TO_ASSESS]},
        ),
    ),
    Table(
        "delivery-banks",
        "Approved delivery banks, with the clearing house's accounts",
        "currency bic name account approved_on removed_on",
        "currency bic approved_on",
        from_records(models.DeliveryBank.objects.all()),
        seen_by="everyone",
    ),
    Table(
        "settlement-banks",
        "The banks for daily money, with the clearing house's accounts",
        "currency bic name account approved_on removed_on",
        "currency bic approved_on",
        from_records(models.SettlementBank.objects.all()),
        seen_by="everyone",
    ),
    Table(
        "transfer-banks",
        "Approved transfer banks",
        "bic name address currency approved_on removed_on",
        "bic currency approved_on",
        from_records(models.TransferBank.objects.all()),
        seen_by="everyone",
    ),
    Table(
        "standing-instructions",
        "Where each member is paid",
        "member currency bic account account_name entry origin town country",
        "member currency origin",
        from_records(models.StandingInstruction.objects.all()),
        seen_by=("member",),
    ),
    Table(
        "cls-arrangements",
        "Each member's CLS membership or agent",
        "member access bic entry",
        "member",
        from_records(models.ClsArrangement.objects.all()),
        seen_by=("member",),
    ),
)
