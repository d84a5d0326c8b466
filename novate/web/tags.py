"""Template tags, available in every template."""

from datetime import datetime
from decimal import Decimal
from html import escape
from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString

from novate.web import cells, links, wording

register = template.Library()


@register.filter
def figure(number: int | Decimal | None, currency: str = "") -> str:
    return "" if number is None or isinstance(number, str) else cells.figure(number, currency)


@register.filter
def unsigned(amount: Decimal) -> Decimal:
    return abs(amount)


@register.filter
def words(name: str) -> str:
    return wording.words(str(name))


@register.filter
def heading(column: str) -> str:
    return wording.heading(column)


@register.filter
def in_words(text: str) -> str:
    """For stored sentences, such as a notice's."""
    return wording.in_words(str(text))


@register.simple_tag
def coded(table: str, column: str, stored: str) -> str:
    """A value as that table's cell would show it, as in `{% coded "breaches" "kind" each.kind %}`."""
    return wording.value(table, column, stored)


@register.simple_tag
def state(word: str, text: str = "") -> SafeString:
    tone, sign = cells.TONE_OF.get(word, ("plain", "–"))
    said = text or wording.state(word)
    return format_html('<span class="state {}"><span aria-hidden="true">{}</span> {}</span>', tone, sign, said)


@register.filter
def tds(row: list[cells.Cell]) -> SafeString:
    return SafeString("".join(map(_td, row)))


def _td(cell: cells.Cell) -> str:
    """A long table has thousands, so this does without `format_html`."""
    label = f' data-label="{escape(cell.label)}"' if cell.label else ""
    return f'<td class="{escape(cell.style)}"{label}>{_content(cell)}</td>'


def _content(cell: cells.Cell) -> str:
    if cell.parts:
        return "".join(f'<span class="{escape(part.style)}">{_content(part)}</span>' for part in cell.parts)
    inner = state(cell.text) if cell.is_state else escape(cell.text)
    inner = f'<a href="{escape(cell.link)}">{inner}</a>' if cell.link else inner
    return f'{inner} <small class="name">{escape(cell.note)}</small>' if cell.note else inner


@register.simple_tag(takes_context=True)
def member(context: Any, code: str) -> SafeString:
    """For staff, a link to the member's page, with its name. A member is given the code alone."""
    known = links.Links(context["request"], "", ())
    return SafeString(_content(cells.Cell(code, link=known.to_member(code), note=known.name_of(code))))


@register.simple_tag(takes_context=True)
def when(context: Any, at: datetime, calendar: str = "", **options: bool) -> SafeString:
    text = cells.clock_time(context["moment"], at, calendar, **options)
    return format_html('<time datetime="{}">{}</time>', at.isoformat(), text)


@register.simple_tag(takes_context=True)
def countdown(context: Any, at: datetime) -> SafeString:
    """novate.js keeps it running, in the same words."""
    seconds = round((at - context["moment"].at).total_seconds())
    minutes = abs(seconds) // 60
    days, hours = minutes // 1440, minutes // 60 % 24
    span = f"{days}d {hours}h" if days else f"{hours}h {minutes % 60:02}m" if hours else f"{minutes}m"
    text = f"in {span}" if seconds > 0 else f"{span} ago"
    return format_html('<span class="countdown" data-seconds="{}">{}</span>', seconds, text)
