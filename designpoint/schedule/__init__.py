"""A schedule of filled tubes, from the office's spreadsheet to one calculation sheet for each column."""
