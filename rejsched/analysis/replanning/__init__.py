"""Revise an earlier plan, keeping started jobs in place and accepted jobs accepted."""
