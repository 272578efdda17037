"""Searches that offer plans. None of them can move the lower bound."""
