"""The editor of fuzzy inference systems. Any study can show it as a page."""
