"""Terms to Python closures, and the places where those hand over to the rest of staging."""
