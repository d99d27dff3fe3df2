"""What a record holds that every later release must still understand."""
