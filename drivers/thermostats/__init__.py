"""Drivers of ovens and baths. Make them with `tandemgc.drivers.create`."""
