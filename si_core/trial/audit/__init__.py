"""What a user should know about a trial before any result."""
