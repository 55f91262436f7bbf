"""What the window shows and asks when a file of another format is opened."""
