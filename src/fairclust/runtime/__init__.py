"""What every layer uses: errors and their wording, progress, budgets, compiling and threads."""
