"""The instruments as the daemon sees them: interlocks, moves, the watchdog and the safe state."""
