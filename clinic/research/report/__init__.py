"""A saved result in words, tables and plots. It needs neither the database nor NumPy."""
