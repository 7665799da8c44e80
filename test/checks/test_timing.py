import pytest

from stereo_slam.checks.timing import check_timing


def test_rate_gaps_and_skew_are_measured():
    timing = check_timing([i * 50_000_000 for i in range(30) if i != 7], [0, -5_000_000])
    assert (timing.rate_hz, timing.gaps, timing.skew_ms, timing.warnings) == (20, 1, 5, [])


@pytest.mark.parametrize(
    ("stamps_ms", "skew_ms", "cause"),
    [
        ([0, 1000, 2000], 0, "1 Hz"),
        ([0, 50, 100, 250, 300], 0, "missing"),
        ([0, 50, 100], 12, "12.0 ms"),
    ],
)
def test_poor_timing_is_warned_of(stamps_ms, skew_ms, cause):
    [warning] = check_timing([ms * 10**6 for ms in stamps_ms], [skew_ms * 10**6]).warnings
    assert cause in warning
