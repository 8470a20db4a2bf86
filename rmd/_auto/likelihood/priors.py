"""Limits and penalties that the models of even and of uneven samples share."""

SLOWEST_TONE = 1.25  # cycles in the whole signal; anything slower is a trend
CLOSEST = 0.5  # cycles in the whole signal; closer tones are one tone with an envelope
SEARCH_PENALTY = 1.3  # nats; it sets the rate of false tones in noise
