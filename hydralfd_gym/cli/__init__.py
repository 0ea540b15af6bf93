"""The `hydralfd` command."""
