"""Confirm the bound of a certificate.

Read it in this order:

1. instance.py and derivation.py turn the user's numbers into whole ones.
2. bound.py hands the certificate to the module for its kind, after parts.py if it has parts.
3. classes.py, pricing.py and sequences.py serve the kinds `tree` and `labels`.
4. tables.py is the only module that chooses fixed-width integers over Python integers.
"""
