from fractions import Fraction

import numpy as np
import pytest
import scipy.signal

from normative.base.filters import kaiser_beta, kaiser_sinc
from normative.signals.resampling import rate_ratio, resampled, resampled_without


@pytest.mark.parametrize(("low_hz", "high_hz"), [(0, 30), (2, 27.5), (49, 51)])
def test_the_filter_design_is_scipys(low_hz, high_hz):
    edges, window = [low_hz, high_hz] if low_hz else high_hz, ("kaiser", scipy.signal.kaiser_beta(46))
    expected = scipy.signal.firwin(267, edges, pass_zero=not low_hz, window=window, fs=200)
    assert kaiser_sinc(267, low_hz, high_hz, beta=kaiser_beta(46), sfreq=200) == pytest.approx(
        expected, abs=1e-14
    )


@pytest.mark.parametrize("sfreq", [100, 128, 200, 250, 256, 333.3, 512, 2000])
def test_resampling_and_notch_in_one_step_equal_scipys_two(sfreq):
    noise, ratio = np.random.default_rng(0).standard_normal((2, round(120 * sfreq))), rate_ratio(sfreq, 200)
    noise = scipy.signal.lfilter([1], [1, -0.9], noise)

    def read(start, stop):
        return noise[:, start:stop]

    notch = scipy.signal.unit_impulse(601, "mid")
    notch -= scipy.signal.firwin(601, [49, 51], pass_zero=False, window=("kaiser", 6.0), fs=200)
    at_rate = resampled(read, noise.shape[1], ratio)(703, 21_300)
    expected = scipy.signal.oaconvolve(at_rate, notch[None], "valid", axes=1)
    found = resampled_without((50,), read, noise.shape[1], ratio, 200)(1003, 21_000)
    assert np.abs(found - expected).max() < (1e-12 if ratio == Fraction(1) else 2e-3) * expected.std()


@pytest.mark.parametrize("sfreq", [100, 128, 250, 256, 333.3, 2000])
def test_resampling_equals_scipys(sfreq):
    noise, ratio = np.random.default_rng(0).standard_normal((2, round(30 * sfreq))), rate_ratio(sfreq, 200)
    rate = max(ratio.numerator, ratio.denominator)
    taps = scipy.signal.firwin(2 * rate * (10 if ratio < 1 else 40) + 1, 1 / rate, window=("kaiser", 9.0))
    expected = scipy.signal.resample_poly(noise, ratio.numerator, ratio.denominator, axis=1, window=taps)
    found = resampled(lambda start, stop: noise[:, start:stop], noise.shape[1], ratio)(203, 5001)
    assert found == pytest.approx(expected[:, 203:5001], abs=1e-12)
