"""Checks that the logged force is a plausible contact force, and suggests options if it is not.

A doubt is a warning with a cause and a remedy. `symptoms` tests each take against Coulomb's law
(`coulomb`). If one fails, `search` tries other signs and frames (`hypotheses`), `diagnosis` decides
between a warning and a refusal, and `advice` words it. `review` runs all the checks.
"""
