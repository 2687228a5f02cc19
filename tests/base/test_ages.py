import pytest

from normative import InputError
from normative.base.ages import resolve_age


@pytest.mark.parametrize(
    ("text", "years"),
    {"7y": 7, "7 years": 7, "7,5 y": 7.5, "7y 3m": 7.25, "7Y3M": 7.25, "18 months": 1.5, "6w": 42 / 365.25,
     "10d": 10 / 365.25, "2 years, 6 months old": 2.5, "7-year-old": 7}.items(),
)  # fmt: skip
def test_ages_as_people_write_them(text, years):
    assert resolve_age(text).years == pytest.approx(years)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"age": "7"}, "months or years"),
        *(
            ({"age": text}, "Cannot read")
            for text in ("seven", "-3y", "3m 7y", "7y 7y", "7y 3", "1e3y", "7 kg")
        ),
        ({"age": "200y"}, "between 0 and 120"),
        ({"age": float("nan")}, "between 0 and 120"),
        ({}, "An age is needed"),
        ({"born": "2024-05-01", "recorded": "2024-01-01"}, "before the birth"),
        ({"born": "01/02/2024", "recorded": "2025-01-01"}, "year-month-day"),
        ({"age": "3m", "gestation": "12"}, "22 to 45 weeks"),
    ],
)
def test_an_unclear_age_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        resolve_age(**given)


def test_two_dates_give_the_age():
    assert resolve_age(born="2020-03-01", recorded="2024-03-01").years == 4


@pytest.mark.parametrize(
    ("age", "gestation", "weeks"),
    [("20w", "32", 12), ("20w", "31+7", None), ("20w", "38", 20), ("110w", "28w", 110)],
)
def test_a_preterm_age_is_corrected_until_two_years(age, gestation, weeks):
    if weeks is None:
        with pytest.raises(InputError):
            resolve_age(age, gestation=gestation)
    else:
        assert resolve_age(age, gestation=gestation).years == pytest.approx(weeks * 7 / 365.25)
