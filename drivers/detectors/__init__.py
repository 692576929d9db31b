"""Drivers for the detector role. `tandemgc.drivers.create` imports the one that a config names."""

DRIVERS = {
    "keysight": f"{__name__}._keysight:Keysight",
    "dataq": f"{__name__}._dataq:Dataq",
    "fusion": f"{__name__}._fusion:Fusion",
    "report": f"{__name__}._report:ReportPrinter",
    "folder": f"{__name__}._folder:WatchedFolder",
}

__all__ = ["DRIVERS"]
