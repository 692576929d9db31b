"""Drivers for a text protocol that is declared in the settings. Make them with `tandemgc.drivers.create`."""
