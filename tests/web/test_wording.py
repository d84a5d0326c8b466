import pytest
from django.template import Context, Template

from novate.web import wording


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("put_call", "Call or put"),
        ("Put call", "Call or put"),
        ("held-break", "Held: the figures do not agree"),
        ("pay-collects", "Pay/collects"),
        ("cls-submission", "CLS submission"),
        ("statement-late", "Late delivery statement"),
        ("expiry_notice", "Exercise notices at expiry"),
        ("publish-options", "Options open interest published"),
        ("trade_id", "Trade ID"),
        ("exercise", "Exercise"),
        ("E-mail address", "E-mail address"),
        ("a-plug_in", "A plug in"),
    ],
)
def test_any_name_is_put_into_words(name, said):
    assert Template("{{ name|words }}").render(Context({"name": name})) == said


def test_a_state_keeps_its_tone_under_its_plain_name():
    shown = Template('{% state "default" %}{% state "to-assess" %}').render(Context())
    assert '"state bad"><span aria-hidden="true">✕</span> in default<' in shown
    assert '"state warn"><span aria-hidden="true">▲</span> to assess<' in shown


def test_one_code_means_what_its_table_makes_it():
    said = [wording.value(table, "kind", "bank-details") for table in ("breaches", "notices")]
    assert said == ["Missing bank details", "Bank details"]
    assert wording.value("jobs", "step", "bank-details") == "Check on bank details"


def test_what_people_wrote_is_not_reworded():
    assert wording.value("trades", "reason", "held-break") == "held-break"
    assert wording.value("trades", "trade_id", "cls") == "cls"
    assert wording.in_words("trade-feeds.csv, a well-known file") == "trade-feeds.csv, a well-known file"


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("CME 2026-06-12: breach, options-report", "CME 2026-06-12: breach, missing options report"),
        ("trade-feeds-form.csv was refused", "The form for trade feeds was refused"),
        ("Entry 7 (cash-adjustments) has lapsed", "Entry 7 (cash adjustments) has lapsed"),
        ("the futures_report deadline is now 19:15", "the futures report deadline is now 19:15"),
        ("The exercise-futures table has the rest.", "The futures from exercise table has the rest."),
    ],
)
def test_a_stored_sentence_is_shown_without_internal_names(stored, shown):
    assert wording.in_words(stored) == shown
