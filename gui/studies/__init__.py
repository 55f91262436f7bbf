"""Running studies, and showing their settings and results."""
