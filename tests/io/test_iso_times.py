from datetime import datetime, timedelta, timezone

import pytest
from gnuradio.gsk.times import parse_iso
from hypothesis import given
from hypothesis import strategies as st

NOON = 1738324800  # 2025-01-31T12:00:00Z


@pytest.mark.parametrize(
    ("text", "late"),
    [
        ("2025-01-31T12:00:00Z", 0),
        ("2025-01-31t12:00:00.5z", 0.5),
        ("2025-01-31T12:00:00.123456789Z", 0.123457),
        ("2025-01-31T11:59:59.9999999Z", 0),
        ("2025-01-31 12:00:00,25", 0.25),
        ("2025-01-31T11:59:60Z", 0),
        ("20250131T120001Z", 1),
        ("2025-01-31T13:00+01", 0),
        ("2025-01-31T08:30:00-0330", 0),
        ("2025-01-31T11:30:00-00:30", 0),
        ("2025-01-31", -43200),
    ],
)
def test_each_spelling(text, late):
    assert parse_iso(text).timestamp() == pytest.approx(NOON + late, rel=0, abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        *("", "2025", "noon", "2025-02-30", "2025-01-31T25:00", "2025-01-31T12:00:61"),
        *("2025-01-31T12:00+24:00", "2025-01-31T12:00Zulu", "9999-12-31T23:59:60Z"),
    ],
)
def test_what_is_no_time(text):
    with pytest.raises(ValueError):
        parse_iso(text)


@given(st.datetimes(datetime(1970, 1, 1), datetime(3000, 1, 1)), st.integers(-1439, 1439))
def test_it_reads_what_python_writes(moment, minutes):
    moment = moment.replace(tzinfo=timezone(timedelta(minutes=minutes)))
    assert parse_iso(moment.isoformat()) == moment
