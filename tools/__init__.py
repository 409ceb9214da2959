"""The book's tooling. Run a module from the repository root, as ``python -m tools.NAME``."""
