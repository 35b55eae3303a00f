"""What a plan pays for, in seconds of travel: one file a term, and `objective`, their sum."""
