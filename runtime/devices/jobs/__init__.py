"""A run on a device as a list of jobs, and the record that lets it outlive the process."""
