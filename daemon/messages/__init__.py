"""The MQTT contract: commands, published messages and their topics."""
