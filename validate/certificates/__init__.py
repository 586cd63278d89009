"""Proving a line afresh from its certificate, with no LP solver and none of the pricing code.

argument.py holds the proof, period.py looks up the data, and search.py finds the cheapest route.
"""
