"""Messages to value types and back. Each `read_*` raises InputError for a message that it cannot use."""
