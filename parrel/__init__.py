"""Exact reliability and importance analysis."""
