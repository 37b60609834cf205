"""The click commands. They parse options, call the API and print."""
