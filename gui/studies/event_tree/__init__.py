"""The pages and the report drawings of the `event-tree` study."""
