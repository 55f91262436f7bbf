"""The `event-tree` study: what may follow a fault, how likely it is, and how safe the protection is."""
