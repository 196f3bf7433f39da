"""Lists of sources as people save them: CSV, TSV and .xlsx."""
