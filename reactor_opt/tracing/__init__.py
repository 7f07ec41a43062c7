"""Finds the regions of the unit square where several functions are all positive.

Each function is a requirement's slack. This package knows nothing about reactors.
"""
