"""What a file's cells hold: numbers, flags, dates or words."""
