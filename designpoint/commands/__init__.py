"""One module per subcommand. Each imports what it needs inside ``command``, to start quickly."""
