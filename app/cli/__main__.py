"""`python -m app.cli` is the `siltwatch` command, for a caller that knows its Python but not the command's folder."""

from app.cli.main import main

if __name__ == "__main__":
    main()
