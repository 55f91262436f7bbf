"""What the adequacy study adds to the window."""
