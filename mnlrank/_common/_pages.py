"""Pages, which `by` makes of a catalogue's or a log's groups of rows."""

MAX_PAGES = 100_000

PageName = str | None  # None for the only page of a table that is not grouped
