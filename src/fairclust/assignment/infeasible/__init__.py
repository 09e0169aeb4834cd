"""Why no fair assignment exists, and what would give one."""
