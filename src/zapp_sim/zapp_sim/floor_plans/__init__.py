"""Random floor plans."""
