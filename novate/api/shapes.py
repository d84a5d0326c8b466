"""The bodies that the API takes and gives."""

import json
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from drf_spectacular.utils import extend_schema_field
from rest_framework import parsers, serializers
from rest_framework.exceptions import ParseError

from clearing.models import Receipt


class ExactJSONParser(parsers.JSONParser):
    """Keeps a number such as 1.335 as it was written, never as a float."""

    def parse(self, stream: Any, media_type: Any = None, parser_context: Any = None) -> Any:
        body = stream.read(settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1)
        if len(body) > settings.DATA_UPLOAD_MAX_MEMORY_SIZE:
            raise RequestDataTooBig
        try:
            return json.loads(body, parse_float=str, parse_constant=str)
        except (ValueError, RecursionError) as error:
            raise ParseError(f"The body is not JSON: {error}.") from None


class Sending(serializers.Serializer):
    kind = serializers.CharField(help_text="Such as positions, instructions or statements.")
    dry_run = serializers.BooleanField(default=False, help_text="Give the receipt that it would get, and keep nothing.")
    reason = serializers.CharField(required=False, allow_blank=True, max_length=500, help_text="Goes into the journal.")


class FileSending(Sending):
    file = serializers.FileField(allow_empty_file=True)


def _rows_of(*types: str) -> dict[str, Any]:
    cell = {"anyOf": [{"type": name, "nullable": True} for name in types]}
    return {"type": "array", "items": {"type": "object", "additionalProperties": cell}}


@extend_schema_field(_rows_of("string", "number"))
class RowsIn(serializers.ListField):
    pass


@extend_schema_field(_rows_of("string", "integer"))
class RowsOut(serializers.ListField):
    pass


class RowsSending(Sending):
    name = serializers.CharField(required=False, max_length=200, help_text="The name on the receipt.")
    rows = RowsIn(help_text="Objects keyed by column. In a receipt, the first row is line 2.")

    def validate_rows(self, rows: list[Any]) -> list[Any]:
        for place, row in enumerate(rows):
            if not isinstance(row, dict) or not all(isinstance(v, str | int | Decimal | None) for v in row.values()):
                raise serializers.ValidationError(f"Row {place + 1} is not an object of text and numbers.")
        return rows


class Finding(serializers.Serializer):
    problem = serializers.CharField()
    remedy = serializers.CharField()
    column = serializers.CharField()
    value = serializers.CharField()
    count = serializers.IntegerField(help_text="How many lines have it.")
    lines = serializers.ListField(
        child=serializers.ListField(child=serializers.IntegerField()), help_text="Ranges: first, last."
    )


class ReceiptShape(serializers.Serializer):
    entry = serializers.IntegerField(source="entry_id", allow_null=True, help_text="Null for a dry run.")
    hash = serializers.CharField(source="entry.hash", allow_null=True)
    received_at = serializers.DateTimeField()
    kind = serializers.CharField(source="submission.kind")
    file = serializers.CharField(source="submission.name")
    status = serializers.ChoiceField(Receipt.Status.choices)
    rows = serializers.IntegerField()
    faults = Finding(many=True)
    warnings = Finding(many=True)
    notes = serializers.ListField(child=serializers.CharField())


class ReceiptPage(serializers.Serializer):
    results = ReceiptShape(many=True)
    next = serializers.URLField(allow_null=True)


class RowPage(serializers.Serializer):
    results = RowsOut(help_text="Objects keyed by column.")
    next = serializers.URLField(allow_null=True)


class TableShape(serializers.Serializer):
    name = serializers.CharField()
    about = serializers.CharField()
    columns = serializers.ListField(child=serializers.CharField())


class Paging(serializers.Serializer):
    cursor = serializers.CharField(required=False, help_text="From the `next` address of the page before.")
    limit = serializers.IntegerField(min_value=1, max_value=5000, default=500)
    search = serializers.CharField(required=False, allow_blank=True)


class Problem(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()
    receipt = ReceiptShape(allow_null=True, help_text="Given when a file was refused.")


class Error(serializers.Serializer):
    error = Problem()
