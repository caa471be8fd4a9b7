"""Calliope's own urban example, for a whole year: heat and power for three buildings."""

import sys

import calliope

if __name__ == "__main__":
    model = calliope.examples.urban_scale(subset={"timesteps": ["2005-01-01", "2005-12-30"]})
    model.build()
    model.backend.to_lp(sys.argv[1])
