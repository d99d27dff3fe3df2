"""Results as people see them: as text, JSON, HTML and pictures."""
