"""Other people's circuits. Each becomes the text of a module, so every route takes it and a job record can hold it."""
