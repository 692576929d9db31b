"""Setting a lab up: the config that `init` writes, and the checks that `doctor` makes."""
