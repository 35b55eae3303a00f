"""The base of every node: its parameters, inputs, lifecycle, diagnostics and memory."""
