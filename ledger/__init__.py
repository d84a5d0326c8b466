"""Daily money: the cash cut-off, pay/collects, and what puts them right."""
