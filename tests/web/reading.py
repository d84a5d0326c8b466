"""A page as a person reads it."""

from lxml import html


def _card(response, heading):
    assert response.status_code == 200
    (card,) = html.fromstring(response.text).xpath("//section[header/h2 = $heading]", heading=heading)
    return card


def words(element):
    """Without the signs that stand beside states, or the names beside codes."""
    return " ".join(" ".join(element.xpath(".//text()[not(parent::*[@aria-hidden or @class='name'])]")).split())


def rows(response, heading):
    """Each row under a heading, with a bar between its cells."""
    found = _card(response, heading).xpath(".//tbody/tr | .//tfoot/tr")
    return [" | ".join(map(words, row)).strip(" |") for row in found]


def links(response, heading, text):
    return _card(response, heading).xpath(".//a[normalize-space() = $text]/@href", text=text)


def cautions(response):
    return "\n".join(map(words, html.fromstring(response.text).find_class("warning")))
