"""What a user might pick instead of ZAPP. They drive the same robot, and see the same filtered tracks."""
