from clearing.intake import Kind, declare
from clearing.reading.columns import FUTURE, MEMBER, yes_or_no
from delivery.statements import take_statements
from positions.kinds import ACCOUNT, LONG_AND_SHORT

NET = yes_or_no(
    "net",
    "whether the account nets; for a customer, yes attests that its written request and agreement are on file",
    synonyms=("netting", "netted"),
)

declare(
    Kind(
        "statements",
        "State final positions and commit to delivery",
        (MEMBER, *ACCOUNT, *FUTURE, *LONG_AND_SHORT, NET),
        take_statements,
        from_members=True,
    )
)
