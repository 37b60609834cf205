"""Problem files in and out, and those that come with islands."""
