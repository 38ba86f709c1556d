"""Online scheduling: each job is accepted or rejected at its release, for good.

Nothing here reads the `Shop`, whose horizon, tick and unit depend on jobs yet to arrive.
"""
