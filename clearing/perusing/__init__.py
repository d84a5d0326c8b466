"""A table as a person reads it: sorted by any column, and added up. The database does the work wherever it can."""
