"""One reader or writer a file format: text in, model out."""
