"""The program that the paper publishes."""
