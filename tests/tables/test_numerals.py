"""Numbers as people write them."""

import pytest

from tierstock.tables.parse_number import parse_numeral


@pytest.mark.parametrize(
    ("text", "value", "mark"),
    [
        ("1,5", 1.5, ","),
        ("0,125", 0.125, ","),
        ("1234.567", 1234.567, "."),
        (".5", 0.5, "."),
        ("1,234.5", 1234.5, "."),
        ("1.234,5", 1234.5, ","),
        ("1.234.567", 1234567, ","),
        ("12,34,567", 1234567, "."),
        ("1\u202f200", 1200, ""),
        ("1\xa0200,5", 1200.5, ","),
        ("1'200.50", 1200.5, "."),
        ("−3", -3, ""),
        ("3-", -3, ""),
        ("($4.50)", -4.5, "."),
        ("4,50 €", 4.5, ","),
        ("CHF 12", 12, ""),
        ("$ -", 0, ""),
        ("97,5 %", 0.975, ","),
        ("97.125%", 0.97125, "."),
        ("1.250E-3", 0.00125, "."),
    ],
)
def test_a_clear_number_is_read(text, value, mark):
    assert parse_numeral(text)[:3] == (value, mark, False)


@pytest.mark.parametrize("text", ["1,200", "1.200", "-12,000", "$999.999"])
def test_three_digits_after_a_lone_mark_are_ambiguous(text):
    assert parse_numeral(text).ambiguous


@pytest.mark.parametrize(
    "text", ["nan", "inf", "-", ".", "1.2.3", "12 34", "1,23,4", "2 weeks", "1_0", "--1"]
)
def test_other_text_is_no_number(text):
    assert parse_numeral(text) is None
