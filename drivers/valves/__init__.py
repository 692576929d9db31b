"""Drivers of injection valves. Make them with `tandemgc.drivers.create`."""
