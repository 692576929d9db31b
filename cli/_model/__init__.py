"""What the commands predict, optimize, transfer and retention share. Only `options` is light enough for `--help`."""
