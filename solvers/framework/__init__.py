"""What a study is: its settings, its result, and the registry of them all."""
