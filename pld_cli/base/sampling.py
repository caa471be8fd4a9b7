"""How far a sample's mean can be from the true one."""

import math

CONFIDENCE = 0.95  # of every interval and limit that is reported
EACH_SIDE = (1 + CONFIDENCE) / 2  # of an interval


def student_margin(sd: float, count: int, confidence: float) -> float:
    """The true mean is at most so far above the sample's. NaN for fewer than two values."""
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, confidence) * sd / math.sqrt(max(count, 1)))
