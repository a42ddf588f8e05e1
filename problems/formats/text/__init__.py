"""What all readers share: bytes, encodings, numbers, tables and workbooks."""
