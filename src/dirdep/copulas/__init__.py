"""Copulas whose ψ, and so whose T, R² and Q, are known exactly or by numerical integration."""
