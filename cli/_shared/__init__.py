"""What the commands that work on files share. Only `options` is light enough for `--help`."""
