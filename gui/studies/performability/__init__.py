"""The pages of the `performability` study."""
