"""A basis from a huge generating set."""
