"""Seeded random designs, timed by fmax and by OpenSTA. `.ci/opensta` runs them."""
