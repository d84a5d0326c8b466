from dataclasses import replace
from itertools import islice
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import MultiPartParser
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from clearing import export
from clearing.export import Query, Row, Table
from clearing.journal import Envelope
from clearing.models import Receipt
from novate import formats
from novate.api import shapes
from novate.api.access import HasRole, MaySend
from novate.web import listing, sending
from novate.web.errors import error_body

Status = Receipt.Status
ERRORS = {"4XX": shapes.Error, "5XX": shapes.Error}
MEDIA_TYPES = {form.content_type.partition(";")[0] for name, form in formats.FORMATS.items() if name != "json"}
DOWNLOADS = {
    (200, media_type): OpenApiTypes.STR if media_type.startswith("text/") else OpenApiTypes.BINARY
    for media_type in sorted(MEDIA_TYPES)
}
FILTERS = [OpenApiParameter(name) for name in ("business_date", "exchange", "product", "expiry")]


class AlwaysJSON(DefaultContentNegotiation):
    """Downloads set their own type, and an error is JSON whatever was asked for."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class View(APIView):
    content_negotiation_class = AlwaysJSON

    def query(self, table: Table) -> tuple[Query, int]:
        """Any column is a filter. An unknown parameter is refused, so that a typo cannot return everything."""
        given = self.request.query_params.dict()
        (paging := shapes.Paging(data=given)).is_valid(raise_exception=True)
        filters = {name: value for name, value in given.items() if name not in (*paging.fields, "format")}
        if "date" in filters and "date" not in table.columns:
            filters["business_date"] = filters.pop("date")
        after = table.read_cursor(cursor) if (cursor := paging.validated_data.get("cursor")) else None
        return Query(
            self.request.user.viewer, filters, paging.validated_data.get("search", ""), after
        ), paging.validated_data["limit"]

    def page(self, table: Table, query: Query, limit: int) -> tuple[list[Row], str | None]:
        rows = list(islice(export.rows(table, query), limit + 1))
        if len(rows) <= limit:
            return rows, None
        return rows[:limit], replace_query_param(
            self.request.build_absolute_uri(), "cursor", table.cursor(rows[limit - 1])
        )

    def receipt(self, entry: int) -> Receipt:
        if entry >= 2**62:
            raise NotFound
        return sending.find_receipt(self.request.user, entry)


class Submissions(View):
    permission_classes = (HasRole, MaySend)
    parser_classes = (MultiPartParser, shapes.ExactJSONParser)

    @extend_schema(
        operation_id="list_receipts",
        parameters=[shapes.Paging, OpenApiParameter("kind"), OpenApiParameter("status")],
        responses={200: shapes.ReceiptPage, **ERRORS},
    )
    def get(self, request: Any) -> Response:
        """Receipts, newest first."""
        table = export.TABLES["receipts"]
        query, limit = self.query(table)
        rows, following = self.page(table, replace(query, backwards=True), limit)
        receipts = Receipt.objects.filter(entry__in=[row["entry"] for row in rows]).select_related(
            "entry", "submission"
        )
        return Response(shapes.ReceiptPage({"results": receipts.order_by("-entry"), "next": following}).data)

    @extend_schema(
        operation_id="submit",
        request={"multipart/form-data": shapes.FileSending, "application/json": shapes.RowsSending},
        parameters=[
            OpenApiParameter("Idempotency-Key", location="header", description="A retry with the same key counts once.")
        ],
        responses={200: shapes.ReceiptShape, 201: shapes.ReceiptShape, 202: shapes.ReceiptShape, **ERRORS},
    )
    def post(self, request: Any) -> Response:
        """Sends a file, or rows. 201 is taken, 200 a dry run, 202 received but waiting, and 422 refused."""
        envelope, dry_run = self._envelope(request)
        receipt = sending.hand_in(request, envelope, check=dry_run)
        shape = shapes.ReceiptShape(receipt).data
        if receipt.status == Status.REJECTED:
            return Response(error_body(422, f"Nothing in the file was taken. {receipt.fault_list[0]}", shape), 422)
        return Response(shape, 200 if dry_run else 202 if receipt.status in (Status.WAITING, Status.PROPOSED) else 201)

    def _envelope(self, request: Any) -> tuple[Envelope, bool]:
        is_file = request.content_type.startswith("multipart/")
        (form := (shapes.FileSending if is_file else shapes.RowsSending)(data=request.data)).is_valid(
            raise_exception=True
        )
        given, key = form.validated_data, request.headers.get("Idempotency-Key", "")
        # A misspelt dry_run must not send the file for real.
        if unknown := (set(request.data) - set(form.fields)) | (set(request.query_params) - {"dry_run"}):
            raise ValidationError(f"There is no field {min(unknown)[:40]}. Use: {', '.join(form.fields)}.")
        dry_run = given["dry_run"] or form.fields["dry_run"].run_validation(request.query_params.get("dry_run", False))
        if len(key) > 200 or not (key.isascii() and key.isprintable()):
            raise ValidationError("An Idempotency-Key is up to 200 ASCII characters.")
        if is_file:
            name, content = given["file"].name, given["file"].read()
        else:
            header = list(dict.fromkeys(name for row in given["rows"] for name in row))[:201]
            content = export.csv_file(header, (map(row.get, header) for row in given["rows"]))
            name = given.get("name", f"{given['kind']}-rows.csv")
        return Envelope(given["kind"], name, content, request.user.sender(), given.get("reason", ""), key=key), dry_run


class OneSubmission(View):
    @extend_schema(operation_id="get_receipt", responses={200: shapes.ReceiptShape, **ERRORS})
    def get(self, request: Any, entry: int) -> Response:
        """One receipt."""
        return Response(shapes.ReceiptShape(self.receipt(entry)).data)


class OriginalFile(View):
    @extend_schema(
        operation_id="get_original", responses={(200, "application/octet-stream"): OpenApiTypes.BINARY, **ERRORS}
    )
    def get(self, request: Any, entry: int) -> Any:
        """The file as it was received."""
        return sending.original(request, self.receipt(entry).entry_id or 0)


class Tables(View):
    @extend_schema(operation_id="list_tables", responses={200: shapes.TableShape(many=True), **ERRORS})
    def get(self, request: Any) -> Response:
        """The tables that you can read."""
        return Response(shapes.TableShape(export.tables_for(request.user.viewer).values(), many=True).data)


class OneTable(View):
    @extend_schema(
        operation_id="read_table",
        parameters=[shapes.Paging, *FILTERS, OpenApiParameter("format", enum=list(formats.FORMATS))],
        responses={(200, "application/json"): shapes.RowPage, **DOWNLOADS, **ERRORS},
    )
    def get(self, request: Any, name: str) -> Any:
        """A table's rows. Any column is a filter. JSON comes in pages; every other format comes whole."""
        table = listing.find_table(name, request.user.viewer)
        query, limit = self.query(table)
        wanted = request.query_params.get("format") or (
            "csv" if "text/csv" in request.headers.get("Accept", "") else "json"
        )
        if wanted != "json":
            return listing.download(table, query, wanted)
        rows, following = self.page(table, query, limit)
        return Response({"results": [export.as_json(table, row) for row in rows], "next": following})
