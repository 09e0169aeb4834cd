"""From flags and files to the library's arguments."""
