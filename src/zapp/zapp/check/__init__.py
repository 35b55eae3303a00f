"""Setting a robot up: from what it publishes, how its base answers, or its Nav2 file, to parameters."""
