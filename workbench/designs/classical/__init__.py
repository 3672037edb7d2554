"""Designs that follow from a rule: factorials, composites, simplexes and screening designs."""
