"""How each kind of base moves under its controls, and within what limits."""
