"""Drivers of digitisers, integrators and data systems. Make them with `tandemgc.drivers.create`."""
