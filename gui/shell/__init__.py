"""The application around the parts: the window, its menus, files, recovery and help."""
