"""The demo: a simulated lab, a daemon with its broker, and a client that drives them over MQTT."""
