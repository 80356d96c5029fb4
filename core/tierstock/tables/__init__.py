"""Reading tables as people save them: CSV in its dialects, and workbooks."""
