"""`Problem`, how it is put together and changed, and what is built on it."""
