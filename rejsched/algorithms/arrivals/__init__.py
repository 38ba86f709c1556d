"""Online scheduling: each job is accepted or rejected at its release, for good.

Nothing here reads `problem.shop`, whose horizon, tick and unit depend on jobs yet to arrive.
"""
