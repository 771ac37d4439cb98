"""Pure numerics on numpy arrays: no database, web, files or clock."""
