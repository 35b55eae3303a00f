"""Where somebody could be without being seen."""
