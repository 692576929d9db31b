"""MQTT: connections to a broker, the daemon's link, and the embedded broker."""
