"""Roads and demand, and reading them from users' files."""
