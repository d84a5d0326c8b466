"""A long `__in` list goes to the database as one value, so that no query has more variables as a file grows."""

import json
from typing import Any

from django.db.models import Field, ForeignObject
from django.db.models.fields.related_lookups import RelatedIn
from django.db.models.lookups import In

MOST_VARIABLES = 100


class LongIn(In):
    def process_rhs(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        sql, values = super().process_rhs(compiler, connection)
        is_plain_list = sql == f"({', '.join(['%s'] * len(values))})"
        if len(values) <= MOST_VARIABLES or not is_plain_list:
            return sql, values
        if connection.vendor == "sqlite":
            return "(SELECT value FROM json_each(%s))", [json.dumps(values)]
        return f"(SELECT unnest(%s::{self.lhs.output_field.cast_db_type(connection)}[]))", [list(values)]


class RelatedLongIn(RelatedIn, LongIn):
    pass


def register() -> None:
    Field.register_lookup(LongIn)
    ForeignObject.register_lookup(RelatedLongIn)
