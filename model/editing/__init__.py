"""Every edit of a project, free of any window. An edit works on a Draft, which gives a new project."""
