"""The additive indices as a sum with one term per element, which depends on that element's inputs alone.

The comparison takes the extremes of a difference term by term; the sensitivity study changes one term at a time.
"""
