"""The pages of the sensitivity study."""
