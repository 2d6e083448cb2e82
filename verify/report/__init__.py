"""Findings for people: terminal text, tables, figures and the HTML report."""
