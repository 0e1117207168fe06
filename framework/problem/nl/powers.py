"""Powers of ten to twice the working precision, for reading decimal numbers exactly in compiled code."""

import numpy as np

LOWEST_POWER, HIGHEST_POWER = -345, 310
BITS = 120


def _power_of_ten(power: int) -> tuple[float, float, int]:
    """(high, low, exponent) with  10 ** power = (high + low) * 2 ** exponent."""
    top, bottom = (10**power, 1) if power >= 0 else (1, 10**-power)
    exponent = top.bit_length() - bottom.bit_length() - BITS
    digits = (top << max(-exponent, 0)) // (bottom << max(exponent, 0))
    return float(digits), float(digits - int(float(digits))), exponent


POWERS_OF_TEN = np.array([_power_of_ten(power) for power in range(LOWEST_POWER, HIGHEST_POWER + 1)])
EXACT_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])
