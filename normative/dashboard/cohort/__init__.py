"""An upload of many recordings, or of a table, as the Study page keeps it."""
