"""From bytes or a DataFrame to a Table: one file for each kind of source."""
