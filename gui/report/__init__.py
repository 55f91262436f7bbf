"""The PDF study report."""
