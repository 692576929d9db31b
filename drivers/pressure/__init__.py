"""Drivers of pressure controllers. Make them with `tandemgc.drivers.create`."""
