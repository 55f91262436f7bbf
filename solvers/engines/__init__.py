"""The methods that studies share. No engine imports a study."""
