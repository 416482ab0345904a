"""The one-page report: its analysis, its pictures and its HTML."""
