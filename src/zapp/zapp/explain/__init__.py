"""From a recording to a timeline, a report, and a replay under other settings."""
