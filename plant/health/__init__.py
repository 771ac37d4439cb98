"""How an instrument itself is doing. Vendors see all of this, so none of it holds a concentration."""
