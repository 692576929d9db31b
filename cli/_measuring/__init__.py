"""The work behind the commands calibrate, widths, identify, library and quantify."""
